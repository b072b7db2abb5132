/* Each chip's own detection of open and shorted LEDs. */
#include "run/bring_up.h"
#include "steps/step.h"

static void keep_faults(struct record *record, const struct plan_chip *chip,
			const struct detection *detection)
{
	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const struct plan_led *led = &record->plan->leds[i];

		record->leds[i].detected = true;
		record->leds[i].open = position_set_has(&detection->open, led->sw, led->cs);
		record->leds[i].shorted = position_set_has(&detection->shorted, led->sw, led->cs);
	}
}

/* Where the map of fault bits is only inferred, such a bit may well be a fitted LED's. */
static enum status report_unplaced(struct record *record, size_t index,
				   const struct detection *detection, struct error *err)
{
	const struct plan_chip *chip = &record->plan->chips[index];

	if (detection->unplaced_count == 0)
		return STATUS_OK;
	error_set(err,
		  "%s sets %u fault bit%s that no fitted LED explains, from register %02Xh bit %u",
		  chip->name, detection->unplaced_count, detection->unplaced_count == 1 ? "" : "s",
		  detection->unplaced_register, detection->unplaced_bit);
	record_add_finding(
		record,
		(struct finding){ .cause = "unplaced_fault_bit", .chip = index, .advisory = true },
		"%s: compare the LED map with the board", err->message);
	if (!chip->part->fault_map_inferred || chip->accept_unplaced_bits)
		return STATUS_OK;
	return FAILURE(
		err, STATUS_STATION,
		"%s, so its results cannot be trusted; if a known good board does the same, set "
		"unplaced_bits = accept",
		err->message);
}

static enum status check_control(const struct plan_chip *chip, const struct detection *detection,
				 struct error *err)
{
	if (chip->control_sw == 0 ||
	    position_set_has(&detection->open, chip->control_sw, chip->control_cs))
		return STATUS_OK;
	return FAILURE(
		err, STATUS_STATION,
		"the control of %s (SW%u, CS%u) does not read open, so detection is unproven; "
		"check SDB, SYNC, and that nothing is fitted there",
		chip->name, chip->control_sw, chip->control_cs);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const struct plan *plan = rig->plan;

	(void)prepared;
	for (size_t i = 0; i < plan->chip_count; i++) {
		struct detection detection;

		TRY(rig_chip_did(rig, i,
				 chip_detect(&rig->chips[i], led_budget_ma(plan), &detection, err),
				 err));
		TRY(record_attach(rig->record, "fault_bytes", i, detection.raw, detection.raw_size,
				  err));
		/* With too little supply, good LEDs read open. */
		if (plan->supply.fitted)
			TRY(check_supply(rig, err));
		TRY(report_unplaced(rig->record, i, &detection, err));
		TRY(check_control(&plan->chips[i], &detection, err));
		keep_faults(rig->record, &plan->chips[i], &detection);
		rig_progress(rig, (double)(i + 1) / (double)plan->chip_count);
	}
	return STATUS_OK;
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct plan_chip *chip = &plan->chips[i];

		if (chip->control_sw != 0)
			continue;
		if (chip->part->fault_map_inferred)
			remarks_add(remarks, REMARK_NOTE, chip->origin,
				    "%s has no control, and where an %s reports a fault is "
				    "inferred: prove "
				    "it once on a board with a known missing LED",
				    chip->name, chip->part_name);
		if (!plan->steps[STEP_CURRENT])
			remarks_add(remarks, REMARK_WARNING, chip->origin,
				    "%s would read as faultless if SDB held it shut down; name an "
				    "unfitted "
				    "position, as in control = %u:%u, or add the current step",
				    chip->name, chip->sw_count, chip->cs_count);
	}
}

const struct step open_short_step = { .review = review, .take = take };
