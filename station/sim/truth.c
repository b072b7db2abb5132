/* What flawless instruments would read, from the model's parameters and not from its registers. */
#include <stdlib.h>

#include "sim/world.h"

#define FULL_PWM 255
#define BREATH_TICK_NS 0.21e9

/* The medians that have been worked out, each for LEDs like its first. */
struct medians {
	size_t count;
	struct median {
		enum measure_id measure;
		size_t led;
		double value;
	} each[64];
};

static const struct sim_chip *chip_of(const struct sim *sim, size_t led)
{
	return &sim->board.chips[sim->plan->leds[led].chip];
}

static const struct sim_die *die_of(const struct sim *sim, size_t led)
{
	const struct plan_led *place = &sim->plan->leds[led];

	return &chip_of(sim, led)->circuit.dies[place->sw - 1][place->cs - 1];
}

/* The chip whose oscillator it would scan on; NULL if it could not scan. */
static const struct sim_chip *clock_of(const struct sim_chip *chip)
{
	const struct sim *sim = chip->sim;

	if (chip->sdb_open || sim_supply_v(sim) < SIM_LEAST_SUPPLY_V)
		return NULL;
	if (chip->plan->sync != SYNC_SLAVE)
		return chip;
	for (size_t i = 0; !chip->sync_open && i < sim->plan->chip_count; i++) {
		const struct sim_chip *master = &sim->board.chips[i];

		if (master->plan->sync == SYNC_MASTER && !master->sync_open && !master->sdb_open)
			return master;
	}
	return NULL;
}

static struct sim_drive drive_of(const struct sim *sim, size_t led, unsigned gcc)
{
	const struct sim_chip *chip = chip_of(sim, led);

	return (struct sim_drive){ sim->plan->leds[led].sw - 1, sim->plan->leds[led].cs - 1,
				   chip->part->family->peak_a(chip, chip->resistor_ohm, gcc) };
}

static double duty_of(const struct sim_chip *chip, unsigned pwm)
{
	return clock_of(chip) ? chip->part->family->duty(chip, pwm & ~chip->stuck_pwm_bits) : 0;
}

double sim_led_current_ma(const struct sim *sim, size_t led, unsigned gcc, unsigned pwm)
{
	const struct sim_chip *chip = chip_of(sim, led);

	return 1e3 * sim_circuit_peak_a(chip, drive_of(sim, led, gcc)) * duty_of(chip, pwm);
}

struct sim_xyz sim_led_xyz(const struct sim *sim, size_t led, unsigned gcc, unsigned pwm)
{
	const struct sim_drive drive = drive_of(sim, led, gcc);
	const double share = sim_circuit_own_share(chip_of(sim, led), drive.row, drive.column);

	return sim_die_xyz(die_of(sim, led), 1e-3 * share * sim_led_current_ma(sim, led, gcc, pwm));
}

double sim_position_gain(const struct sim *sim, size_t led)
{
	return die_of(sim, led)->position_gain;
}

static double full_ma(const struct sim *sim, size_t led)
{
	return sim_led_current_ma(sim, led, chip_of(sim, led)->plan->gcc, FULL_PWM);
}

static double formula_ma(const struct sim_chip *chip)
{
	return 1e3 * sim_chip_formula_a(chip, chip->plan->gcc);
}

/* All the light that comes of driving this LED at full PWM, its neighbours' glow included. */
static double full_lux(const struct sim *sim, size_t led, const struct sim_view *view)
{
	const struct sim_chip *chip = chip_of(sim, led);
	const struct sim_chip *clock = clock_of(chip);

	if (!clock)
		return 0;

	const struct sim_mode mode = chip->part->family->planned_mode(chip);
	const struct sim_drive drive = drive_of(sim, led, chip->plan->gcc);
	const double scan_hz =
		(1 + clock->oscillator_error) * 1e9 / (mode.slot_ns * mode.slot_count);

	return sim_circuit_peak_lux(chip, drive, view) * duty_of(chip, FULL_PWM) +
	       sim_circuit_stray_lux_s(chip, &mode, drive, view) * scan_hz;
}

static struct sim_view view_from(const struct sim *sim, size_t zone)
{
	return sim_light_view(sim, zone, sim->plan->zones[zone].part, SIM_BAND_Y);
}

static double own_zone_lux(const struct sim *sim, size_t led)
{
	const size_t zone = sim->plan->leds[led].zone;

	if (zone >= sim->plan->zone_count)
		return NAN;

	const struct sim_view view = view_from(sim, zone);

	return full_lux(sim, led, &view);
}

static bool is_working(const struct sim *sim, size_t led)
{
	return !die_of(sim, led)->open && !die_of(sim, led)->shorted;
}

static bool are_alike(const struct plan *plan, enum measure_id measure, size_t one, size_t other)
{
	const struct plan_led *a = &plan->leds[one];
	const struct plan_led *b = &plan->leds[other];

	return a->colour == b->colour &&
	       (measure == MEASURE_LED_LIGHT ? a->zone == b->zone : a->chip == b->chip);
}

static double led_value(const struct sim *sim, enum measure_id measure, size_t led)
{
	return measure == MEASURE_LED_LIGHT ? own_zone_lux(sim, led) : full_ma(sim, led);
}

static int compare_values(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Of the working LEDs like this one. */
static double find_median(const struct sim *sim, enum measure_id measure, size_t led)
{
	double *values = calloc(sim->plan->led_count, sizeof(*values));
	size_t count = 0;
	double median = NAN;

	for (size_t i = 0; values && i < sim->plan->led_count; i++)
		if (are_alike(sim->plan, measure, led, i) && is_working(sim, i))
			values[count++] = led_value(sim, measure, i);
	if (count) {
		qsort(values, count, sizeof(*values), compare_values);
		median = (values[(count - 1) / 2] + values[count / 2]) / 2;
	}
	free(values);
	return median;
}

static double percent_of_median(const struct sim *sim, const struct plan_check *check,
				struct medians *medians)
{
	const double value = led_value(sim, check->measure, check->led);

	for (size_t i = 0; i < medians->count; i++)
		if (medians->each[i].measure == check->measure &&
		    are_alike(sim->plan, check->measure, check->led, medians->each[i].led))
			return 100 * value / medians->each[i].value;

	const double median = find_median(sim, check->measure, check->led);

	if (medians->count < COUNT_OF(medians->each))
		medians->each[medians->count++] =
			(struct median){ check->measure, check->led, median };
	return 100 * value / median;
}

static double rest_a(const struct sim *sim, bool awake)
{
	double amps = sim->board.stray_a;

	for (size_t i = 0; i < sim->plan->chip_count; i++) {
		const struct sim_chip *chip = &sim->board.chips[i];
		const struct sim_mode mode = chip->part->family->planned_mode(chip);

		amps += sim_chip_rest_a(chip, &mode, awake && !chip->sdb_open);
	}
	return amps;
}

static double mean_working_ma(const struct sim_chip *chip)
{
	double sum_ma = 0;
	unsigned count = 0;

	for (size_t i = 0; i < chip->plan->led_count; i++) {
		if (is_working(chip->sim, chip->plan->first_led + i)) {
			sum_ma += full_ma(chip->sim, chip->plan->first_led + i);
			count++;
		}
	}
	return count ? sum_ma / count : NAN;
}

/* With the row's LEDs of one zone lit. NAN if it has none. */
static double zone_ghost_percent(const struct sim_chip *chip, unsigned sw, size_t lit_zone)
{
	const struct sim *sim = chip->sim;
	double lux[PLAN_MAX_ZONES] = { 0 };
	unsigned count = 0;
	double glow_lux = 0;

	for (size_t zone = 0; zone < sim->plan->zone_count; zone++) {
		const struct sim_view view = view_from(sim, zone);

		count = 0;
		for (size_t i = 0; i < chip->plan->led_count; i++) {
			const size_t led = chip->plan->first_led + i;

			if (sim->plan->leds[led].sw == sw &&
			    sim->plan->leds[led].zone == lit_zone) {
				lux[zone] += full_lux(sim, led, &view);
				count++;
			}
		}
	}
	for (size_t zone = 0; zone < sim->plan->zone_count; zone++)
		if (zone != lit_zone)
			glow_lux += lux[zone] - sim->plan->zones[zone].crosstalk * lux[lit_zone];
	return count ? 100 * glow_lux / (lux[lit_zone] / count) : NAN;
}

static double ghost_percent(const struct sim_chip *chip, unsigned sw)
{
	const size_t zone_count = chip->sim->plan->zone_count;
	double worst = NAN;

	for (size_t zone = 0; zone_count >= 2 && zone < zone_count; zone++)
		worst = fmax(worst, zone_ghost_percent(chip, sw, zone));
	return worst;
}

/* On the slow time base, where a tick is 128 frames of 1.632 ms. */
/* On its own oscillator, as each chip is timed off its SYNC chain. */
static double breath_time_percent(const struct sim_chip *chip, unsigned engine)
{

	if (!chip->part->family->finish_breath || engine < 1 || engine > SIM_ENGINE_COUNT)
		return NAN;
	if (chip->dead_engines >> (engine - 1) & 1)
		return INFINITY;
	return 100 * SIM_GAMMA_STEPS * 1.632e6 / (1 + chip->oscillator_error) / BREATH_TICK_NS;
}

/* A host's ramp strays furthest from a straight line at the PWM value of its stuck bits. */
static double ramp_percent(const struct sim_chip *chip)
{
	return 100 - 100.0 * chip->stuck_pwm_bits / FULL_PWM;
}

/* The LEDs are taken to be shared evenly among the engines. */
static double breath_peak_percent(const struct sim_chip *chip)
{
	if (!(mean_working_ma(chip) > 0))
		return NAN;
	if (!chip->part->family->finish_breath)
		return ramp_percent(chip);
	return 100 - 100.0 * __builtin_popcount(chip->flat_engines | chip->stuck_engines) /
			     SIM_ENGINE_COUNT;
}

/* Of the check's LEDs together, in the zones that have a colour sensor. */
static double tristimulus(const struct sim *sim, const struct plan_check *check,
			  struct sim_xyz response)
{
	const struct plan *plan = sim->plan;
	struct sim_view view = { .response = response };
	double sum = 0;

	for (size_t zone = 0; zone < plan->zone_count; zone++)
		view.zone_weights[zone] = plan->zones[zone].part == LIGHT_OPT4048;
	if (check->led != PLAN_NONE)
		return full_lux(sim, check->led, &view);
	for (size_t led = 0; led < plan->led_count; led++)
		if (plan->leds[led].chip == check->chip && plan->leds[led].colour == check->colour)
			sum += full_lux(sim, led, &view);
	return sum;
}

static double chromaticity(const struct sim *sim, const struct plan_check *check)
{
	const bool is_x = check->measure == MEASURE_COLOUR_X;

	return tristimulus(sim, check, (struct sim_xyz){ is_x, !is_x, 0 }) /
	       tristimulus(sim, check, (struct sim_xyz){ 1, 1, 1 });
}

static double true_value(const struct sim *sim, const struct plan_check *check,
			 struct medians *medians)
{
	const struct sim_chip *chips = sim->board.chips;
	const bool percent = check->limit && check->limit->percent;

	if (!sim->board.inserted)
		return NAN;
	switch (check->measure) {
	case MEASURE_SUPPLY_VOLTAGE:
		return sim_supply_v(sim);
	case MEASURE_IDLE_CURRENT:
		return 1e3 * rest_a(sim, true);
	case MEASURE_SHUTDOWN_CURRENT:
		return 1e6 * rest_a(sim, false);
	case MEASURE_LED_CURRENT:
		return full_ma(sim, check->led) *
		       (percent ? 100 / formula_ma(chip_of(sim, check->led)) : 1);
	case MEASURE_LED_MISMATCH:
		return percent_of_median(sim, check, medians);
	case MEASURE_CHIP_CURRENT:
		return 100 * mean_working_ma(&chips[check->chip]) / formula_ma(&chips[check->chip]);
	case MEASURE_GHOST:
		return ghost_percent(&chips[check->chip], check->sw);
	case MEASURE_BREATH_TIME:
		return breath_time_percent(&chips[check->chip], check->engine);
	case MEASURE_BREATH_PEAK:
		return breath_peak_percent(&chips[check->chip]);
	case MEASURE_LED_LIGHT:
		return percent ? percent_of_median(sim, check, medians)
			       : own_zone_lux(sim, check->led);
	case MEASURE_COLOUR_X:
	case MEASURE_COLOUR_Y:
		return chromaticity(sim, check);
	default:
		return NAN;
	}
}

double sim_true_value(const struct sim *sim, const struct plan_check *check)
{
	struct medians medians = { 0 };

	return true_value(sim, check, &medians);
}

void sim_true_values(const struct sim *sim, double *values)
{
	struct medians medians = { 0 };

	for (size_t i = 0; i < sim->plan->check_count; i++)
		values[i] = true_value(sim, &sim->plan->checks[i], &medians);
}
