#include "sim/opt.h"

#include <string.h>

#include "sim/world.h"

enum {
	THRESHOLD_LOW = 0x08,
	THRESHOLD_HIGH = 0x09,
	CONTROL = 0x0A,
	INTERRUPT = 0x0B,
	FLAGS = 0x0C,
	DEVICE_ID = 0x11,
};

enum {
	LATCH = 0x0008,
	MODE = 0x0030,
	MUST_BE_0 = 0x4000,
	QUICK_WAKE = 0x8000
}; /* CONTROL */
enum {
	MODE_OFF,
	MODE_FRESH_SHOT,
	MODE_ONE_SHOT,
	MODE_CONTINUOUS
};
enum {
	BURST = 0x0001
}; /* INTERRUPT */
enum {
	BELOW = 0x01,
	ABOVE = 0x02,
	READY = 0x04,
	OVERLOAD = 0x08
}; /* FLAGS */

#define AUTO_RANGE 12
#define LAST_TIME_CODE 11
#define MANTISSA_MAX 0xFFFFFU
#define READ_OUT_NS (200 * SIM_US)

static const struct {
	uint16_t id;
	unsigned channel_count;
	unsigned last_range;
	double lux_per_code;
	uint16_t interrupt_bits;
	double most_dark_lux;
	double range_mismatch;
} parts[] = {
	[LIGHT_OPT4001] = { 0x0121, 1, 8, 437.5e-6, 0x001D, 0.010, 0.004 },
	[LIGHT_OPT4001_PICOSTAR] = { 0x0121, 1, 8, 312.5e-6, 0x001D, 0.010, 0.004 },
	[LIGHT_OPT4048] = { 0x0821, 4, 6, 2.15e-3, 0x007D, 10 * 2.15e-3, 0.006 },
};

void sim_opt_reset(struct sim_opt *opt)
{
	const enum light_part planned = opt->plan->part;
	const enum light_part other = planned == LIGHT_OPT4048 ? LIGHT_OPT4001 : LIGHT_OPT4048;

	*opt = (struct sim_opt){
		.sim = opt->sim,
		.zone = opt->zone,
		.plan = opt->plan,
		.faults = opt->faults,
		.colour_error = opt->colour_error,
		.part = opt->faults.wrong ? other : planned,
	};
	opt->registers[THRESHOLD_HIGH] = 0xBFFF;
	opt->registers[CONTROL] = 0x3208;
	opt->registers[INTERRUPT] = 0x8011;
	opt->registers[DEVICE_ID] = parts[opt->part].id;
}

void sim_opt_init(struct sim_opt *opt, struct sim *sim, size_t zone)
{
	*opt = (struct sim_opt){ .sim = sim, .zone = zone, .plan = &sim->plan->zones[zone] };
	sim_opt_reset(opt);
}

void sim_set_colour_error(struct sim *sim, size_t zone, struct sim_xyz error)
{
	sim_settle(sim);
	sim->light_sensors[zone].colour_error = error;
}

static unsigned range_code(uint16_t control)
{
	return control >> 10 & 0xF;
}

static unsigned time_code(uint16_t control)
{
	return control >> 6 & 0xF;
}

static unsigned mode_code(uint16_t control)
{
	return (unsigned)(control & MODE) >> 4;
}

static bool is_colour(const struct sim_opt *opt)
{
	return opt->part == LIGHT_OPT4048;
}

static void start_conversion(struct sim_opt *opt, unsigned channel, int64_t at_ns)
{
	static const double ms[] = { 0.6, 1, 1.8, 3.4, 6.5, 12.7, 25, 50, 100, 200, 400, 800 };

	opt->channel = channel;
	opt->start_ns = at_ns;
	opt->end_ns = at_ns + (int64_t)(ms[time_code(opt->registers[CONTROL])] * 1e6 *
					(1 + opt->sim->quirks.opt_time_error));
	opt->exposure = 0;
}

static unsigned check_bits(unsigned exponent, uint32_t mantissa, unsigned counter)
{
	const uint32_t word = exponent << 24 | mantissa << 4 | counter;

	return (unsigned)(__builtin_parity(word) | __builtin_parity(word & 0xAAAAAAA) << 1 |
			  __builtin_parity(word & 0x8888888) << 2 |
			  __builtin_parity(mantissa & 0x80808) << 3);
}

static void store_result(struct sim_opt *opt, unsigned exponent, uint32_t mantissa)
{
	uint16_t *result = &opt->registers[(size_t)2 * opt->channel];

	if (opt->faults.frozen)
		return;

	const unsigned counter = ++opt->counters[opt->channel] % 16;

	/* An OPT4001 keeps its three previous results where an OPT4048 has its other channels. */
	if (!is_colour(opt))
		memmove(result + 2, result, 6 * sizeof(*result));
	result[0] = (uint16_t)(exponent << 12 | mantissa >> 8);
	result[1] =
		(uint16_t)(mantissa << 8 | counter << 4 | check_bits(exponent, mantissa, counter));
	if (opt->faults.corrupt)
		result[0] ^= (uint16_t)(1U << sim_random_next(&opt->sim->noise) % 12);
}

static uint64_t threshold(const struct sim_opt *opt, unsigned reg)
{
	return (uint64_t)(opt->registers[reg] & 0xFFF) << (8 + (opt->registers[reg] >> 12));
}

static void compare(struct sim_opt *opt, uint64_t code)
{
	const uint16_t control = opt->registers[CONTROL];
	const uint16_t beyond = (code > threshold(opt, THRESHOLD_HIGH) ? ABOVE : 0) |
				(code < threshold(opt, THRESHOLD_LOW) ? BELOW : 0);

	if (opt->channel != (opt->registers[INTERRUPT] >> 5 & 3U))
		return;
	opt->breaches = beyond ? opt->breaches + 1 : 0;
	if (opt->breaches < 1U << (control & 3))
		return;
	if (!(control & LATCH))
		opt->registers[FLAGS] &= (uint16_t) ~(ABOVE | BELOW);
	opt->registers[FLAGS] |= beyond;
}

static void end_round(struct sim_opt *opt)
{
	opt->registers[FLAGS] &= (uint16_t)~OVERLOAD;
	opt->registers[FLAGS] |= READY | (opt->overloaded ? OVERLOAD : 0);
	opt->overloaded = false;
	if (mode_code(opt->registers[CONTROL]) == MODE_CONTINUOUS) {
		start_conversion(opt, 0, opt->end_ns);
	} else {
		opt->registers[CONTROL] &= (uint16_t)~MODE;
		opt->converting = false;
	}
}

static unsigned present_range(const struct sim_opt *opt)
{
	const unsigned code = range_code(opt->registers[CONTROL]);

	return code == AUTO_RANGE ? opt->auto_ranges[opt->channel] : code;
}

static double lux_per_count(const struct sim_opt *opt)
{
	return parts[opt->part].lux_per_code * (1U << present_range(opt));
}

static double channel_gain(const struct sim_opt *opt)
{
	const struct sim_xyz *error = &opt->colour_error;
	const double off = opt->faults.gain_error;
	const double errors[SIM_BAND_COUNT] = { error->x + off, error->y - off / 2,
						error->z - off };
	const double mismatch = parts[opt->part].range_mismatch * opt->sim->quirks.opt_range_share;

	return (1 + (is_colour(opt) ? errors[opt->channel] : 0)) *
	       (1 + (present_range(opt) % 2 ? mismatch : 0));
}

/* The datasheets give no noise: this is 0.4 of the smallest step, and 0.05 % of the reading. */
static double exact_mantissa(struct sim_opt *opt)
{
	struct sim *sim = opt->sim;
	const double lux = opt->exposure / (double)(opt->end_ns - READ_OUT_NS - opt->start_ns);
	const double dark_lux = parts[opt->part].most_dark_lux * sim->quirks.opt_dark_share;
	const double counts = (lux * channel_gain(opt) + dark_lux) / lux_per_count(opt);
	const double step = 1U << (LAST_TIME_CODE - time_code(opt->registers[CONTROL]));

	return fmax(0, counts + sim->quirks.opt_noise * hypot(0.4 * step, 0.0005 * counts) *
					sim_random_noise(&sim->noise));
}

static void end_conversion(struct sim_opt *opt)
{
	const uint16_t control = opt->registers[CONTROL];
	const bool automatic = range_code(control) == AUTO_RANGE;
	unsigned *auto_range = &opt->auto_ranges[opt->channel];
	const unsigned exponent = present_range(opt);
	const double exact = exact_mantissa(opt);
	const bool overflow = exact > MANTISSA_MAX || opt->faults.overloaded;

	if (overflow && automatic && exponent < parts[opt->part].last_range) {
		++*auto_range;
		start_conversion(opt, opt->channel, opt->end_ns);
		return;
	}
	if (automatic && exponent > 0 && exact < MANTISSA_MAX / 4.0)
		--*auto_range;

	const uint32_t clipped = opt->sim->quirks.overload_reads_zero ? 0 : MANTISSA_MAX;
	const unsigned unused_bits = LAST_TIME_CODE - time_code(control);
	const uint32_t mantissa = (overflow ? clipped : (uint32_t)exact) >> unused_bits
										    << unused_bits;

	opt->overloaded |= overflow;
	store_result(opt, exponent, mantissa);
	compare(opt, (uint64_t)mantissa << exponent);
	if (opt->channel + 1 < parts[opt->part].channel_count)
		start_conversion(opt, opt->channel + 1, opt->end_ns);
	else
		end_round(opt);
}

static void expose(struct sim_opt *opt, int64_t from_ns, int64_t to_ns)
{
	const struct sim *sim = opt->sim;
	/* Just inside the range, so that clipping raises no overload. */
	const double ceiling_lux =
		sim->quirks.opt_clips_peaks ? 0.99 * MANTISSA_MAX * lux_per_count(opt) : INFINITY;
	struct sim_view view = sim_light_view(sim, opt->zone, opt->part, opt->channel);

	if (opt->faults.blocked)
		memset(view.zone_weights, 0, sizeof(view.zone_weights));
	opt->exposure +=
		(double)(to_ns - from_ns) * sim_light_lux(sim, &view, ceiling_lux, from_ns, to_ns);
}

void sim_opt_run(struct sim_opt *opt, int64_t from_ns, int64_t to_ns)
{
	while (opt->converting && !opt->faults.stalled) {
		const int64_t closes_ns = opt->end_ns - READ_OUT_NS;
		const int64_t first_ns = from_ns > opt->start_ns ? from_ns : opt->start_ns;
		const int64_t last_ns = to_ns < closes_ns ? to_ns : closes_ns;

		if (first_ns < last_ns)
			expose(opt, first_ns, last_ns);
		if (to_ns < opt->end_ns)
			break;
		end_conversion(opt);
	}
}

static void refuse(struct sim_opt *opt, const char *access, unsigned reg)
{
	if (!opt->faults.wrong)
		sim_violate(opt->sim, "light sensor %s: %s register %02Xh", opt->plan->name, access,
			    reg);
}

static void write_control(struct sim_opt *opt, uint16_t value)
{
	const bool asleep = !opt->converting && !(opt->registers[CONTROL] & QUICK_WAKE);
	const bool searches = mode_code(value) == MODE_FRESH_SHOT;

	if (value & MUST_BE_0 || time_code(value) > LAST_TIME_CODE ||
	    (range_code(value) > parts[opt->part].last_range && range_code(value) != AUTO_RANGE)) {
		refuse(opt, "a code that is not allowed in", CONTROL);
		return;
	}
	opt->registers[CONTROL] = value;
	opt->converting = mode_code(value) != MODE_OFF;
	opt->overloaded = false;
	if (searches)
		memset(opt->auto_ranges, 0, sizeof(opt->auto_ranges));
	start_conversion(opt, 0, opt->sim->now_ns + 500 * SIM_US * (asleep + searches));
}

static void write_register(struct sim_opt *opt, unsigned reg, uint16_t value)
{
	sim_settle(opt->sim);
	if (reg == CONTROL)
		write_control(opt, value);
	else if (reg == INTERRUPT && (value & ~parts[opt->part].interrupt_bits) != 0x8000)
		refuse(opt, "a code that is not allowed in", reg);
	else if (reg == FLAGS)
		opt->registers[FLAGS] &= (uint16_t) ~(value ? READY : 0);
	else if (reg >= THRESHOLD_LOW && reg <= INTERRUPT)
		opt->registers[reg] = value;
	else
		refuse(opt, "write to read-only or undefined", reg);
}

static uint16_t read_register(struct sim_opt *opt, unsigned reg)
{
	const bool clears_on_control =
		is_colour(opt) && opt->sim->quirks.opt4048_ready_clears_on_0a;

	if (reg > FLAGS && reg != DEVICE_ID) {
		refuse(opt, "read of undefined", reg);
		return 0;
	}
	sim_settle(opt->sim);

	const uint16_t value = opt->registers[reg];

	if (reg == (clears_on_control ? CONTROL : FLAGS))
		opt->registers[FLAGS] &= (uint16_t)~READY;
	if (reg == FLAGS && opt->registers[CONTROL] & LATCH)
		opt->registers[FLAGS] &= (uint16_t) ~(ABOVE | BELOW);
	return value;
}

static bool i2c_start(void *device, bool reading)
{
	struct sim_opt *opt = device;

	(void)reading;
	opt->transferred = 0;
	return !opt->faults.absent;
}

static void i2c_write(void *device, uint8_t byte)
{
	struct sim_opt *opt = device;

	opt->word = (uint16_t)(opt->word << 8 | byte);
	if (++opt->transferred == 1)
		opt->pointer = byte;
	else if (opt->transferred == 3)
		write_register(opt, opt->pointer, opt->word);
	else if (opt->transferred > 3)
		refuse(opt, "write past the end of", opt->pointer);
}

/* A burst moves on every two bytes, and leaves the pointer where it was. */
static uint8_t i2c_read(void *device)
{
	struct sim_opt *opt = device;
	const unsigned index = opt->transferred++;

	if (index % 2)
		return (uint8_t)opt->word;
	opt->word = read_register(opt, opt->pointer +
					       (opt->registers[INTERRUPT] & BURST ? index / 2 : 0));
	return (uint8_t)(opt->word >> 8);
}

const struct sim_i2c_ops sim_opt_i2c = {
	.start = i2c_start,
	.write = i2c_write,
	.read = i2c_read,
	.timeout_ns = 28 * SIM_MS,
};
