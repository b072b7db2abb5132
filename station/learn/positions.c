/* How well its sensor sees each position, from a board whose LEDs' light is known. */
#include <math.h>

#include "diagnosis/wording.h"
#include "learn/lesson.h"
#include "learn/sample.h"
#include "steps/meter.h"
#include "steps/rounds.h"

/* Beyond the shunt's own error, which is the same for every LED and so cancels. */
#define CURRENT_SHARE 0.003

#define LEAST_CURRENT_SHARE 0.5
#define MOST_GAIN 4.0
#define MOST_UNCERTAINTY 0.05

static double nominal_ma(const struct plan_chip *chip)
{
	return part_led_current_ma(chip, chip->gcc, PWM_FULL);
}

static enum status keep_current(void *context, const struct metered *led, struct error *err)
{
	const struct rig *rig = context;
	const struct plan *plan = rig->plan;
	struct led_result *result = &rig->record->leds[led->led];

	if (led->current_ma <
	    LEAST_CURRENT_SHARE * nominal_ma(&plan->chips[plan->leds[led->led].chip]))
		return sample_refuse(plan, led->led, "draws under half its current", err);
	result->current_ma = led->current_ma;
	result->current_uncertainty_ma =
		led->uncertainty_ma - ina228_gain_error(&plan->supply) * led->current_ma;
	return STATUS_OK;
}

static enum status read_currents(struct rig *rig, const struct plan_chip *chip, struct error *err)
{
	const double share = ina228_gain_error(&rig->plan->supply) + CURRENT_SHARE;
	const struct aperture aperture =
		aperture_choose(&rig->plan->supply, part_pulse(chip, chip->gcc),
				(struct aperture_goal){ share * nominal_ma(chip), INFINITY });

	return meter_sweep(&(struct meter){ .rig = rig }, &aperture,
			   &(struct sweep){ .chip = chip, .context = rig, .keep = keep_current },
			   err);
}

static bool any_led(const struct record *record, size_t led)
{
	(void)record;
	(void)led;
	return true;
}

static enum status read_lights(struct rig *rig, struct error *err)
{
	struct photometer photometer;

	photometer_init(&photometer, rig, zones_in_use(rig->plan));
	TRY(sample_zero(&photometer, OPT4_LONGEST_EXPOSURE, err));
	TRY(rounds_read(&(struct rounds){ &photometer, any_led, rounds_keep_light, 0 }, err));
	TRY(sample_zero(&photometer, QUICK_EXPOSURE, err));
	for (size_t i = 0; i < rig->plan->led_count; i++) {
		if (isnan(rig->record->leds[i].light_lux))
			return sample_refuse(rig->plan, i, "gives no light", err);
	}
	return STATUS_OK;
}

/* A colour's gains average 1, so that limits in lux keep their meaning. */
static void normalise(const struct plan *plan, size_t colour, double *gains)
{
	double sum = 0;
	double count = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		sum += plan->leds[i].colour == colour ? gains[i] : 0;
		count += plan->leds[i].colour == colour;
	}
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].colour == colour)
			gains[i] *= count / sum;
	}
}

static enum status check_gain(const struct plan *plan, size_t led, double gain, double uncertainty,
			      struct error *err)
{
	if (!(gain <= MOST_GAIN && gain >= 1 / MOST_GAIN))
		return FAILURE(
			err, STATUS_STATION,
			"%s is seen with %.2g times the average gain, beyond a factor of %g: "
			"check that LED and its light path",
			phrase_led(plan, led).text, gain, MOST_GAIN);
	if (uncertainty > MOST_UNCERTAINTY)
		return FAILURE(
			err, STATUS_STATION,
			"the gain of %s is known only to %.2g %%, and %g %% is needed: get more "
			"light to its sensor, or a closer reference",
			phrase_led(plan, led).text, 100 * uncertainty, 100 * MOST_UNCERTAINTY);
	return STATUS_OK;
}

static enum status derive(const struct record *record, const struct lesson *lesson,
			  struct position_trim *positions, struct error *err)
{
	const struct plan *plan = record->plan;

	for (size_t i = 0; i < plan->led_count; i++)
		positions->gains[i] = record->leds[i].light_lux / record->leds[i].current_ma /
				      (lesson->efficiencies ? lesson->efficiencies[i] : 1);
	normalise(plan, PLAN_NONE, positions->gains);
	for (size_t colour = 0; colour < plan->colour_count; colour++)
		normalise(plan, colour, positions->gains);
	positions->uncertainty = 0;
	for (size_t i = 0; i < plan->led_count; i++) {
		const struct led_result *led = &record->leds[i];
		const double uncertainty = lesson->tolerance +
					   led->light_uncertainty_lux / led->light_lux +
					   led->current_uncertainty_ma / led->current_ma;

		TRY(check_gain(plan, i, positions->gains[i], uncertainty, err));
		positions->uncertainty = fmax(positions->uncertainty, uncertainty);
	}
	positions->stamp.learnt = true;
	return STATUS_OK;
}

enum status learn_positions(struct rig *rig, const struct lesson *lesson,
			    struct position_trim *positions, struct error *err)
{
	rig->step = STEP_CURRENT;
	for (size_t i = 0; i < rig->plan->chip_count; i++)
		TRY(read_currents(rig, &rig->plan->chips[i], err));
	rig->step = STEP_LIGHT;
	TRY(read_lights(rig, err));
	return derive(rig->record, lesson, positions, err);
}
