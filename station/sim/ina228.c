#include "sim/ina228.h"

#include <string.h>

#include "sim/world.h"

enum {
	CONFIG = 0x00,
	ADC_CONFIG = 0x01,
	SHUNT_CAL = 0x02,
	SHUNT_TEMPCO = 0x03,
	VSHUNT = 0x04,
	VBUS = 0x05,
	DIETEMP = 0x06,
	CURRENT = 0x07,
	POWER = 0x08,
	ENERGY = 0x09,
	CHARGE = 0x0A,
	DIAG_ALRT = 0x0B,
	SOVL = 0x0C,
	SUVL = 0x0D,
	BOVL = 0x0E,
	BUVL = 0x0F,
	TEMP_LIMIT = 0x10,
	PWR_LIMIT = 0x11,
	MANUFACTURER_ID = 0x3E,
	DEVICE_ID = 0x3F,
};

enum {
	ADCRANGE = 0x0010,
	RSTACC = 0x4000,
	RST = 0x8000
}; /* CONFIG */
enum {
	ANY_INPUT = 0x7000,
	CONTINUOUS = 0x8000
}; /* ADC_CONFIG */

/* DIAG_ALRT */
enum {
	CNVRF = 0x0002,
	POL = 0x0004,
	BUSUL = 0x0008,
	BUSOL = 0x0010,
	SHNTUL = 0x0020,
	SHNTOL = 0x0040,
	TMPOL = 0x0080,
	ALERTS = 0x00FC,
	MATHOF = 0x0200,
	SLOWALERT = 0x2000,
	ALATCH = 0x8000,
};

#define FULL_SCALE 524287.0
#define INPUT_OHM 92e3
#define SOURCE_OHM 0.05

static const struct {
	uint8_t size; /* 0: there is no such register */
	uint16_t reset;
	uint16_t writable;
} layout[0x40] = {
	[CONFIG] = { 2, 0, 0x3FF0 },
	[ADC_CONFIG] = { 2, 0xFB68, 0xFFFF },
	[SHUNT_CAL] = { 2, 0x1000, 0x7FFF },
	[SHUNT_TEMPCO] = { 2, 0, 0x3FFF },
	[VSHUNT] = { 3, 0, 0 },
	[VBUS] = { 3, 0, 0 },
	[DIETEMP] = { 2, 0, 0 },
	[CURRENT] = { 3, 0, 0 },
	[POWER] = { 3, 0, 0 },
	[ENERGY] = { 5, 0, 0 },
	[CHARGE] = { 5, 0, 0 },
	[DIAG_ALRT] = { 2, 0x0001, 0xF000 },
	[SOVL] = { 2, 0x7FFF, 0xFFFF },
	[SUVL] = { 2, 0x8000, 0xFFFF },
	[BOVL] = { 2, 0x7FFF, 0x7FFF },
	[BUVL] = { 2, 0, 0x7FFF },
	[TEMP_LIMIT] = { 2, 0x7FFF, 0xFFFF },
	[PWR_LIMIT] = { 2, 0xFFFF, 0xFFFF },
	[MANUFACTURER_ID] = { 2, 0x5449, 0 },
	[DEVICE_ID] = { 2, 0x2281, 0 },
};

/* Where ADC_CONFIG keeps each input's settings, and what its results are compared with. */
static const struct {
	unsigned enable;
	unsigned time_shift;
	unsigned over_limit;
	unsigned over_flag;
	unsigned under_limit;
	unsigned under_flag;
	double codes_per_limit;
} inputs[] = {
	[SIM_SHUNT] = { 0x2000, 6, SOVL, SHNTOL, SUVL, SHNTUL, 16 },
	[SIM_BUS] = { 0x1000, 9, BOVL, BUSOL, BUVL, BUSUL, 16 },
	[SIM_TEMPERATURE] = { 0x4000, 3, TEMP_LIMIT, TMPOL, TEMP_LIMIT, 0, 1 },
};

static unsigned time_code(const struct sim_ina228 *ina)
{
	return ina->registers[ADC_CONFIG] >> inputs[ina->input].time_shift & 7;
}

/* The first that is enabled from this one on, or SIM_INPUT_COUNT. */
static enum sim_input enabled_input(const struct sim_ina228 *ina, enum sim_input input)
{
	while (input < SIM_INPUT_COUNT && !(ina->registers[ADC_CONFIG] & inputs[input].enable))
		input++;
	return input;
}

static void start_conversion(struct sim_ina228 *ina, enum sim_input input, int64_t at_ns)
{
	static const double conversion_us[] = { 50, 84, 150, 280, 540, 1052, 2074, 4120 };
	const struct sim_quirks *quirks = &ina->sim->quirks;
	const double tick_ns = 1e3 / (1 + quirks->ina_clock_error);

	ina->input = input;

	const double length_us = conversion_us[time_code(ina)];
	const double gap_us =
		quirks->weighting == SIM_WEIGHT_GAP ? length_us - (32 << time_code(ina)) : 0;
	const double knee_us = quirks->weighting == SIM_WEIGHT_TRIANGLE ? length_us / 2 : gap_us;

	ina->start_ns = at_ns;
	ina->knee_ns = at_ns + (int64_t)(knee_us * tick_ns);
	ina->end_ns = at_ns + (int64_t)(length_us * tick_ns);
	ina->weighted_a = 0;
}

static void start_average(struct sim_ina228 *ina, int64_t at_ns)
{
	ina->converting = ina->registers[ADC_CONFIG] & ANY_INPUT;
	ina->average_start_ns = at_ns;
	ina->rounds = 0;
	memset(ina->sums, 0, sizeof(ina->sums));
	if (ina->converting)
		start_conversion(ina, enabled_input(ina, SIM_SHUNT), at_ns);
}

static void reset(struct sim_ina228 *ina, int64_t start_up_ns)
{
	for (size_t reg = 0; reg < COUNT_OF(layout); reg++)
		ina->registers[reg] = layout[reg].reset;
	ina->energy = ina->charge = 0;
	ina->ready_ns = ina->sim->now_ns + start_up_ns;
	start_average(ina, ina->ready_ns);
}

void sim_ina228_init(struct sim_ina228 *ina, struct sim *sim, const struct plan_monitor *plan)
{
	ina->sim = sim;
	ina->plan = plan;
	reset(ina, 0);
}

void sim_ina228_reset(struct sim_ina228 *ina)
{
	reset(ina, 300 * SIM_US);
	ina->pointer = 0;
	sim_ina226_reset(ina);
}

static double clamp(double value, double low, double high)
{
	return value < low ? low : value > high ? high : value;
}

static double shunt_code(struct sim_ina228 *ina)
{
	/* Peak to peak, the larger of the two ranges' figures, taken as six standard deviations. */
	static const double noise_uv[] = { 61, 61, 33, 23, 17, 14, 8.1, 5.7 };
	const struct sim_quirks *quirks = &ina->sim->quirks;
	const struct plan_monitor *plan = ina->plan;
	const double ohm =
		plan->shunt_ohm *
		(1 + quirks->shunt_error_share * plan->shunt_tolerance + ina->faults.gain_error);
	const double loading = INPUT_OHM / (INPUT_OHM + 2 * plan->filter_resistor_ohm);
	const double amps = ina->faults.reversed ? -ina->weighted_a : ina->weighted_a;
	const double uv = amps * ohm * loading * (1 + quirks->ina_gain_error) * 1e6 +
			  quirks->ina_offset_uv +
			  (time_code(ina) <= 3 ? quirks->ina_short_offset_uv : 0) +
			  quirks->ina_noise * noise_uv[time_code(ina)] / 6 *
				  sim_random_noise(&ina->sim->noise);

	if (ina->faults.overloaded)
		return FULL_SCALE;
	return clamp(uv / (ina->registers[CONFIG] & ADCRANGE ? 0.078125 : 0.3125), -FULL_SCALE - 1,
		     FULL_SCALE);
}

/* VBUS is on the supply's side of the switch. */
static double bus_code(struct sim_ina228 *ina)
{
	struct sim *sim = ina->sim;
	const double volts = sim_supply_v(sim) - SOURCE_OHM * sim_board_current_ma(sim) * 1e-3;

	return clamp(volts / 195.3125e-6 + sim->quirks.ina_noise * sim_random_noise(&sim->noise), 0,
		     FULL_SCALE);
}

static void set_flag(struct sim_ina228 *ina, unsigned flag, bool set)
{
	if (set)
		ina->registers[DIAG_ALRT] |= flag;
	else if (!(ina->registers[DIAG_ALRT] & ALATCH) || !(flag & ALERTS))
		ina->registers[DIAG_ALRT] &= ~(uint64_t)flag;
}

static void compare(struct sim_ina228 *ina, enum sim_input input, double code)
{
	const double level = floor(code / inputs[input].codes_per_limit);

	set_flag(ina, inputs[input].over_flag,
		 level > (int16_t)ina->registers[inputs[input].over_limit]);
	set_flag(ina, inputs[input].under_flag,
		 level < (int16_t)ina->registers[inputs[input].under_limit]);
}

/* Results of 20 bits sit in bits 23 to 4. */
static uint64_t pack_20_bits(double code)
{
	return ((uint64_t)llround(code) & 0xFFFFF) << 4;
}

static double unpack_20_bits(uint64_t word)
{
	return (double)(word >> 4) - (word & 0x800000 ? 0x100000 : 0);
}

static void compute_power(struct sim_ina228 *ina)
{
	uint64_t *registers = ina->registers;
	const double seconds = (double)(ina->end_ns - ina->average_start_ns) * 1e-9;
	const double exact = registers[SHUNT_CAL] ? unpack_20_bits(registers[VSHUNT]) * 4096 /
							    (double)registers[SHUNT_CAL]
						  : 0;
	const double current = clamp(exact, -FULL_SCALE - 1, FULL_SCALE);
	const double power = fabs(current) * unpack_20_bits(registers[VBUS]) / 16384;

	set_flag(ina, MATHOF, current != exact);
	set_flag(ina, POL, floor(power / 256) > (double)registers[PWR_LIMIT]);
	registers[CURRENT] = pack_20_bits(current);
	registers[POWER] = (uint64_t)power;
	ina->energy += power / 16 * seconds;
	ina->charge += current * seconds;
	registers[ENERGY] = (uint64_t)ina->energy;
	registers[CHARGE] = (uint64_t)(int64_t)ina->charge;
}

static bool is_frozen(const struct sim_ina228 *ina)
{
	return ina->faults.frozen || ina->faults.stalled;
}

static void publish(struct sim_ina228 *ina)
{
	static const uint8_t results[] = { VSHUNT, VBUS, DIETEMP };

	if (!ina->faults.stalled)
		ina->registers[DIAG_ALRT] |= CNVRF;
	if (is_frozen(ina))
		return;
	for (enum sim_input input = enabled_input(ina, SIM_SHUNT); input < SIM_INPUT_COUNT;
	     input = enabled_input(ina, input + 1)) {
		const double code = ina->sums[input] / ina->rounds;

		ina->registers[results[input]] =
			input == SIM_TEMPERATURE ? (uint64_t)code : pack_20_bits(code);
		if (ina->registers[DIAG_ALRT] & SLOWALERT)
			compare(ina, input, code);
	}
	compute_power(ina);
}

static void end_conversion(struct sim_ina228 *ina)
{
	static const unsigned averages[] = { 1, 4, 16, 64, 128, 256, 512, 1024 };
	const double code = ina->input == SIM_SHUNT ? shunt_code(ina)
			    : ina->input == SIM_BUS ? bus_code(ina)
						    : 25 / 7.8125e-3;
	const enum sim_input next = enabled_input(ina, ina->input + 1);

	ina->sums[ina->input] += code;
	if (!(ina->registers[DIAG_ALRT] & SLOWALERT) && !is_frozen(ina))
		compare(ina, ina->input, code);
	if (next < SIM_INPUT_COUNT) {
		start_conversion(ina, next, ina->end_ns);
	} else if (++ina->rounds < averages[ina->registers[ADC_CONFIG] & 7]) {
		start_conversion(ina, enabled_input(ina, SIM_SHUNT), ina->end_ns);
	} else {
		publish(ina);
		ina->converting = false;
		if (ina->registers[ADC_CONFIG] & CONTINUOUS)
			start_average(ina, ina->end_ns);
	}
}

static bool is_bypassed(const struct sim_ina228 *ina)
{
	const struct sim *sim = ina->sim;

	return ina == &sim->sleep_monitor &&
	       (!sim->asserted[PIN_SLEEP_SHUNT] || sim->fixture_faults.bypass_stuck);
}

/* The filter, and the shunt with the board's capacitors, as one pole. */
static double tau_ns(const struct sim_ina228 *ina)
{
	const double shunt_s = is_bypassed(ina) ? 1e-6 : ina->plan->shunt_ohm * SIM_BOARD_FARADS;

	return 1e9 * (shunt_s + ina->plan->filter_s * (1 + ina->sim->quirks.filter_error));
}

/* Weighs the filter's output by a straight line, `weight` + `slope` t, into the conversion. */
static void integrate(struct sim_ina228 *ina, int64_t from_ns, int64_t to_ns, double weight,
		      double slope)
{
	struct sim_span span = {
		.from_ns = from_ns,
		.length_ns = (double)(to_ns - from_ns),
		.tau_ns = tau_ns(ina),
	};

	if (!is_bypassed(ina))
		sim_board_draw(ina->sim, &span);

	/* Both follow from tau y' + y = i. */
	const double last_a =
		ina->filtered_a * exp(-span.length_ns / span.tau_ns) + span.filtered_a;
	const double area = span.charge - span.tau_ns * (last_a - ina->filtered_a);
	const double moment = span.moment - span.tau_ns * (span.length_ns * last_a - area);

	ina->weighted_a += weight * area + slope * moment;
	ina->filtered_a = last_a;
}

/* While the ADC is not looking, only what the filter still remembers matters. */
static void coast(struct sim_ina228 *ina, int64_t from_ns, int64_t to_ns)
{
	const int64_t memory_ns = (int64_t)(30 * tau_ns(ina));

	integrate(ina, to_ns - from_ns > memory_ns ? to_ns - memory_ns : from_ns, to_ns, 0, 0);
}

static int64_t earlier(int64_t a_ns, int64_t b_ns)
{
	return a_ns < b_ns ? a_ns : b_ns;
}

/* Goes as far as the weighting is one straight line, and returns how far that was. */
static int64_t convert(struct sim_ina228 *ina, int64_t from_ns, int64_t to_ns)
{
	const bool triangle = ina->sim->quirks.weighting == SIM_WEIGHT_TRIANGLE;
	const int64_t opens_ns = ina->input != SIM_SHUNT ? ina->end_ns
				 : triangle              ? ina->start_ns
							 : ina->knee_ns;
	const double length_ns = (double)(ina->end_ns - opens_ns);

	to_ns = earlier(to_ns, ina->end_ns);
	if (from_ns < opens_ns) {
		to_ns = earlier(to_ns, opens_ns);
		coast(ina, from_ns, to_ns);
	} else if (!triangle) {
		integrate(ina, from_ns, to_ns, 1 / length_ns, 0);
	} else {
		const double slope = 4 / (length_ns * length_ns);

		if (from_ns < ina->knee_ns) {
			to_ns = earlier(to_ns, ina->knee_ns);
			integrate(ina, from_ns, to_ns, slope * (double)(from_ns - opens_ns), slope);
		} else {
			integrate(ina, from_ns, to_ns, slope * (double)(ina->end_ns - from_ns),
				  -slope);
		}
	}
	return to_ns;
}

void sim_ina228_run(struct sim_ina228 *ina, int64_t from_ns, int64_t to_ns)
{
	while (ina->converting && from_ns < to_ns) {
		from_ns = convert(ina, from_ns, to_ns);
		if (from_ns == ina->end_ns)
			end_conversion(ina);
	}
	if (from_ns < to_ns)
		coast(ina, from_ns, to_ns);
}

static void refuse(struct sim_ina228 *ina, const char *access)
{
	sim_violate(ina->sim, "INA228 at 0x%02X: %s register %02Xh", ina->plan->address, access,
		    ina->pointer);
}

static void write_register(struct sim_ina228 *ina, uint16_t value)
{
	const uint8_t reg = ina->pointer;
	const uint64_t writable = layout[reg].writable;

	sim_settle(ina->sim);
	ina->registers[reg] = (ina->registers[reg] & ~writable) | (value & writable);
	if (!writable) {
		refuse(ina, "write to read-only");
	} else if (reg == CONFIG && value & RST) {
		reset(ina, 300 * SIM_US);
	} else if (reg == CONFIG && value & RSTACC) {
		ina->energy = ina->charge = 0;
		ina->registers[ENERGY] = ina->registers[CHARGE] = 0;
		set_flag(ina, MATHOF, false);
	} else if (reg == ADC_CONFIG) {
		const int64_t wake_ns = ina->converting ? 0 : 60 * SIM_US;
		const int64_t delay_ns = (int64_t)(ina->registers[CONFIG] >> 6 & 0xFF) * 2 * SIM_MS;

		if (value & ANY_INPUT)
			set_flag(ina, CNVRF, false);
		start_average(ina, ina->sim->now_ns + wake_ns + delay_ns);
	}
}

static uint64_t read_register(struct sim_ina228 *ina)
{
	sim_settle(ina->sim);

	const uint64_t value = ina->registers[ina->pointer];

	if (ina->pointer == DIAG_ALRT && value & ALATCH)
		ina->registers[DIAG_ALRT] &= ~(uint64_t)(ALERTS | CNVRF);
	else if (ina->pointer == DIAG_ALRT && !ina->sim->quirks.ready_needs_latch)
		set_flag(ina, CNVRF, false);
	return value;
}

static bool i2c_start(void *device, bool reading)
{
	struct sim_ina228 *ina = device;

	(void)reading;
	ina->transferred = 0;
	return !ina->faults.absent && ina->sim->now_ns >= ina->ready_ns;
}

static bool pointer_is_valid(struct sim_ina228 *ina)
{
	if (ina->pointer < COUNT_OF(layout) && layout[ina->pointer].size)
		return true;
	refuse(ina, "access to undefined");
	return false;
}

/* The pointer does not move on by itself. */
static void i2c_write(void *device, uint8_t byte)
{
	struct sim_ina228 *ina = device;

	ina->word = ina->word << 8 | byte;
	if (++ina->transferred == 1)
		ina->pointer = byte;
	else if (ina->transferred > 3)
		refuse(ina, "write past the end of");
	else if (ina->transferred == 3 && pointer_is_valid(ina))
		write_register(ina, (uint16_t)ina->word);
}

static uint8_t i2c_read(void *device)
{
	struct sim_ina228 *ina = device;

	if (!pointer_is_valid(ina))
		return 0xFF;
	if (ina->transferred++ == 0)
		ina->word = read_register(ina);
	if (ina->transferred <= layout[ina->pointer].size)
		return (uint8_t)(ina->word >> 8 * (layout[ina->pointer].size - ina->transferred));
	refuse(ina, "read past the end of");
	return 0xFF;
}

const struct sim_i2c_ops sim_ina228_i2c = {
	.start = i2c_start,
	.write = i2c_write,
	.read = i2c_read,
};
