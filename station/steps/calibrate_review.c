#include "steps/calibrate_review.h"

#include <math.h>
#include <stdlib.h>

#include "calibration/solve.h"
#include "diagnosis/wording.h"
#include "steps/ladder.h"
#include "steps/photometer.h"
#include "steps/step.h"

/* The datasheets let a chip be this share of the formula. */
#define WEAKEST_CHIP 0.9

/* Light is read in every zone at once. */
static void review_budget(const struct plan *plan, const struct plan_chip *chip,
			  struct remarks *remarks)
{
	const struct plan_calibration *spec = &plan->calibration;
	const double peak_ma =
		aperture_filtered_peak_ma(&plan->supply, part_pulse(chip, spec->max_gcc)) *
		(spec->by_light ? __builtin_popcount(zones_in_use(plan)) : 1);

	if (peak_ma > led_budget_ma(plan))
		remarks_add(
			remarks, REMARK_MISTAKE, spec->origin,
			"at GCC %u, calibrating %s puts %.0f mA on the monitor, but max_current "
			"(%.0f mA) leaves room for only %.0f mA; raise it, or lower max_gcc",
			spec->max_gcc, chip->name, peak_ma, plan->max_current_ma,
			fmax(0, led_budget_ma(plan)));
}

static void review_reach(const struct plan *plan, const struct plan_chip *chip, double most_ma,
			 struct remarks *remarks)
{
	const struct plan_calibration *spec = &plan->calibration;
	const double full_ma = part_led_current_ma(chip, spec->max_gcc, PWM_FULL);

	if (!spec->in_lux && most_ma > WEAKEST_CHIP * full_ma)
		remarks_add(
			remarks, REMARK_WARNING, spec->origin,
			"a target of %.3g mA is %.0f %% of what %s gives at GCC %u, so %s boards "
			"will fail to reach it; lower it, or fit a smaller set resistor",
			most_ma, 100 * most_ma / full_ma, chip->name, spec->max_gcc,
			most_ma > full_ma ? "most" : "some good");
}

static void review_chip(const struct plan *plan, const struct plan_chip *chip,
			const struct ladder *ladder, struct remarks *remarks)
{
	const size_t first_check = plan->checks_of[MEASURE_CALIBRATED_CURRENT].first;
	double most_ma = 0;
	double worst_percent = 0;
	bool fits = true;

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const double target_ma = solve_first_target_ma(plan, i);

		most_ma = fmax(most_ma, target_ma);
		worst_percent = fmax(worst_percent, ladder_error_percent(ladder, target_ma, false));
		fits = fits &&
		       review_resolution(&plan->checks[first_check + i],
					 ladder_error_percent(ladder, target_ma, true), remarks);
	}
	review_budget(plan, chip, remarks);
	review_reach(plan, chip, most_ma, remarks);
	if (worst_percent > 1)
		remarks_add(
			remarks, REMARK_WARNING, plan->calibration.origin,
			"this fixture reads the calibrated LEDs of %s only to %.1f %%, not 1 %%; "
			"the usual cures are a 2 ms filter, a larger shunt and a shunt of closer "
			"tolerance",
			chip->name, worst_percent);
	else
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
			    "%s: calibration reads each LED's current to %.1f %%", chip->name,
			    worst_percent);
}

static double finest_ripple(const struct plan *plan, size_t led)
{
	return exposure_ripple(part_pulse(&plan->chips[plan->leds[led].chip], 0),
			       OPT4_LONGEST_EXPOSURE);
}

/* Ripple moves a coordinate by half its own size, and by a quarter more through the gains. */
static void review_white(const struct plan *plan, struct remarks *remarks)
{
	const struct plan_calibration *spec = &plan->calibration;
	const size_t check = plan->checks_of[MEASURE_WHITE_ERROR].first;

	for (size_t i = 0; i < 3 * spec->pixel_count; i++) {
		const size_t led = spec->pixels[i / 3].leds[i % 3];

		if (plan->zones[plan->leds[led].zone].part != LIGHT_OPT4048) {
			remarks_add(remarks, REMARK_MISTAKE, spec->origin,
				    "a white point needs an OPT4048 in the zone of %s; fit one, or "
				    "leave white_point out",
				    phrase_led(plan, led).text);
			return;
		}
		if (!review_resolution(&plan->checks[check], 0.75 * finest_ripple(plan, led),
				       remarks))
			return;
	}
}

static void review_light(const struct plan *plan, struct remarks *remarks)
{
	const size_t first_check = plan->checks_of[MEASURE_CALIBRATED_LIGHT].first;
	bool fits = review_zones(plan, STEP_CALIBRATE, remarks);

	for (size_t i = 0; fits && i < plan->led_count; i++)
		fits = review_resolution(&plan->checks[first_check + i],
					 100 * finest_ripple(plan, i), remarks);
	if (fits)
		review_white(plan, remarks);
	remarks_add(
		remarks, REMARK_NOTE, (struct origin){ 0 },
		"every run is an ERROR until doctor --calibrate has learnt the position gains%s",
		plan->calibration.pixel_count > 0 ? " and the colour correction" : "");
}

void calibrate_review(const struct plan *plan, struct remarks *remarks)
{
	if (!plan->calibration.targets) {
		remarks_add(
			remarks, REMARK_MISTAKE, plan->steps_origin,
			"steps: calibrate needs a target; add a [calibration] section with a line "
			"such as target = 2.8 mA");
		return;
	}

	struct ladder *ladders = ladders_new(plan);

	if (!ladders)
		remarks_add(remarks, REMARK_MISTAKE, (struct origin){ 0 }, "out of memory");
	for (size_t i = 0; ladders && i < plan->chip_count; i++)
		review_chip(plan, &plan->chips[i], &ladders[i], remarks);
	free(ladders);
	if (plan->calibration.by_light)
		review_light(plan, remarks);
}
