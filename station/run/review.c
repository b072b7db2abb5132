/* What can be said of a plan only by those who will carry it out. */
#include "chips/part.h"
#include "diagnosis/coverage.h"
#include "run/sequencer.h"
#include "run/wiring.h"
#include "steps/step.h"

#define SLOWEST_FILTER_S 0.01

static void review_safety(const struct plan *plan, struct remarks *remarks)
{
	if (!plan->pins[PIN_POWER].wired)
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
			    "there is no load switch, so the station can only shut the chips down: "
			    "switch the supply off before changing boards");
	if (plan->supply.fitted && plan->supply.filter_s > SLOWEST_FILTER_S)
		remarks_add(remarks, REMARK_MISTAKE, plan->supply.origin,
			    "behind a filter of %g ms, too much current could not be cut within "
			    "100 ms; use %g ms at the most, or the usual 2 ms",
			    plan->supply.filter_s * 1000, SLOWEST_FILTER_S * 1000);
	if (!plan->supply.fitted)
		remarks_add(
			remarks, REMARK_NOTE, (struct origin){ 0 },
			"there is no current monitor, so only the supply's own limit protects a "
			"shorted board");
	for (size_t i = 0; i < plan->bus_count; i++) {
		if (bus_has_chips(plan, i) && bus_has_sensors(plan, i))
			remarks_add(
				remarks, REMARK_NOTE, (struct origin){ 0 },
				"bus %s also serves sensors, which are read with the board off: it "
				"needs an isolator on the way to the board",
				plan->buses[i].name);
	}
}

static void review_untried_parts(const struct plan *plan, struct remarks *remarks)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct part *part = plan->chips[i].part;
		size_t first = 0;

		while (plan->chips[first].part != part)
			first++;
		if (first == i && !part->tried_on_hardware)
			remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
				    "the %s is untried on hardware: go through the checklist in "
				    "fixture.md before you trust a verdict",
				    part->name);
	}
}

static void review_unused_calibration(const struct plan *plan, struct remarks *remarks)
{
	if (plan->steps[STEP_CALIBRATE] || !(plan->calibration.targets || plan->eeprom.fitted))
		return;
	remarks_add(remarks, REMARK_WARNING, plan->steps_origin,
		    "steps: without calibrate, boards pass uncalibrated%s; add it, or remove the "
		    "sections that only it uses",
		    plan->eeprom.fitted ? " and their EEPROM keeps whatever it held" : "");
}

void sequencer_review(const struct plan *plan, struct remarks *remarks)
{
	review_safety(plan, remarks);
	review_untried_parts(plan, remarks);
	review_unused_calibration(plan, remarks);
	for (enum step_id id = 0; id < STEP_COUNT; id++) {
		if (!plan->steps[id])
			continue;
		if (step_for(id))
			step_for(id)->review(plan, remarks);
		else
			remarks_add(remarks, REMARK_MISTAKE, plan->steps_origin,
				    "this version cannot run the %s step; take it out of steps",
				    step_name(id));
	}
	coverage_review(plan, remarks);
}
