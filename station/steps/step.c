#include "steps/step.h"

#include <math.h>

#include "sensors/aperture.h"

const struct step *step_for(enum step_id id)
{
	static const struct step *const steps[STEP_COUNT] = {
		[STEP_POWER] = &power_step,     [STEP_OPEN_SHORT] = &open_short_step,
		[STEP_CURRENT] = &current_step, [STEP_GHOSTING] = &ghosting_step,
		[STEP_BREATH] = &breath_step,   [STEP_LIGHT] = &light_step,
		[STEP_COLOUR] = &colour_step,   [STEP_CALIBRATE] = &calibrate_step,
	};

	return steps[id];
}

/* No measure is negative, so a lone upper bound leaves the room between it and zero. */
bool review_resolution(const struct plan_check *check, double uncertainty, struct remarks *remarks)
{
	const struct plan_limit *limit = check->limit;
	const struct measure *measure = measure_info(check->measure);
	const char *unit = limit->percent ? "%" : measure->unit;
	const double room = isnan(limit->low) ? limit->high : (limit->high - limit->low) / 2;

	if (!(room <= uncertainty))
		return true;
	remarks_add(
		remarks, REMARK_MISTAKE, limit->origin,
		"this %s limit leaves %.3g %s of room, but the fixture's best reading is only good "
		"to %.3g %s, so no board could pass; widen the limit or improve the fixture",
		measure->name, room, unit, uncertainty, unit);
	return false;
}

void review_one_led(const struct plan *plan, const struct plan_chip *chip, struct remarks *remarks)
{
	const double peak_ma =
		aperture_filtered_peak_ma(&plan->supply, part_pulse(chip, chip->gcc));

	if (peak_ma > led_budget_ma(plan))
		remarks_add(remarks, REMARK_MISTAKE, chip->origin,
			    "one LED of %s puts %.0f mA on the monitor, but max_current (%.0f mA) "
			    "leaves room for only %.0f mA; raise it, or use a smaller shunt",
			    chip->name, peak_ma, plan->max_current_ma,
			    fmax(0, led_budget_ma(plan)));
}
