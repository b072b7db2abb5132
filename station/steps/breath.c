/* Breathing: by the chip's own engines where it has them, else by a ramp from the host. */
#include <stdlib.h>

#include "run/bring_up.h"
#include "steps/engines.h"
#include "steps/ramp.h"
#include "steps/step.h"
#include "steps/stopwatch.h"

/* What polling leaves of a time, in percent of the usual cycle. */
#define TIME_RESOLUTION 0.5

#define LONG_CYCLE_S 60

static void *prepare(const struct plan *plan)
{
	struct swing_method *methods = calloc(plan->chip_count, sizeof(*methods));

	for (size_t i = 0; methods && i < plan->chip_count; i++)
		methods[i] = swing_method(plan, &plan->chips[i]);
	return methods;
}

static enum status take_all(struct rig *rig, const struct swing_method *methods, struct error *err)
{
	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		if (rig->plan->chips[i].part->breath_engines == 0)
			TRY(ramp_take(rig, i, &methods[i], err));
	}
	TRY(engines_take(rig, methods, err));
	return check_supply(rig, err);
}

/* A swing means nothing unless the supply and the monitor are seen to have held to the end. */
static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const enum status status = take_all(rig, prepared, err);

	if (status != STATUS_OK)
		record_forget(rig->record, MEASURE_BREATH_PEAK);
	return status;
}

static void review_chip(const struct plan *plan, size_t index, struct remarks *remarks)
{
	const struct plan_chip *chip = &plan->chips[index];
	const struct swing_method method = swing_method(plan, chip);
	const struct aperture *best = &method.steady;

	if (!plan->steps[STEP_CURRENT])
		review_one_led(plan, chip, remarks);
	review_resolution(&plan->checks[plan_first_check(plan, MEASURE_BREATH_PEAK, index)],
			  200 * (best->ripple + best->residue + best->gain), remarks);
	if (chip->part->breath_engines == 0) {
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
			    "%s has no breath engine: breath_time is not applicable, and "
			    "breath_peak is "
			    "judged along a gamma ramp",
			    chip->name);
		return;
	}
	review_resolution(&plan->checks[plan_first_check(plan, MEASURE_BREATH_TIME, index)],
			  TIME_RESOLUTION, remarks);
	if ((double)(method.moving.settle_us + window_us(method.moving.window)) >
	    0.4e6 * BREATH_TICK_S)
		remarks_add(
			remarks, REMARK_MISTAKE, plan->supply.origin,
			"a reading of %s takes too long to fit on the plateau of a breath; use a "
			"filter of about 2 ms, or leave the step out",
			chip->name);
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	for (size_t i = 0; i < plan->chip_count; i++)
		review_chip(plan, i, remarks);
	if (breath_seconds(&plan->breath) > LONG_CYCLE_S)
		remarks_add(remarks, REMARK_WARNING, plan->steps_origin,
			    "the [breath] cycle lasts %.0f s on every board",
			    breath_seconds(&plan->breath));
}

const struct step breath_step = { .review = review, .prepare = prepare, .take = take };
