#include "learn/sample.h"

#include "diagnosis/wording.h"
#include "run/bring_up.h"
#include "steps/step.h"

enum status sample_do(struct sequencer *sequencer, const struct plan *plan, struct job job,
		      const struct run_hooks *hooks, struct error *err)
{
	struct record *record = record_new(plan);

	if (!record)
		return OUT_OF_MEMORY(err);
	sequencer_do(sequencer, job, record, hooks);

	const enum status status = record->stop;

	*err = record->stop_reason;
	for (size_t i = record->finding_count; status == STATUS_BOARD && i-- > 0;) {
		if (!record->findings[i].advisory)
			error_set(err, "%s", record->findings[i].text);
	}
	record_free(record);
	return status;
}

enum status sample_refuse(const struct plan *plan, size_t led, const char *fault, struct error *err)
{
	return FAILURE(err, STATUS_BOARD, "%s %s: use a faultless board",
		       phrase_led(plan, led).text, fault);
}

enum status sample_bring_up(struct rig *rig, struct error *err)
{
	TRY(bring_up_fixture(rig, err));
	TRY(rig_look_now(rig, err));
	TRY(bring_up_board(rig, err));
	rig->step = STEP_OPEN_SHORT;
	TRY(open_short_step.take(rig, NULL, err));
	for (size_t i = 0; i < rig->plan->led_count; i++) {
		const struct led_result *led = &rig->record->leds[i];

		if (led->open || led->shorted)
			return sample_refuse(rig->plan, i, led->open ? "is open" : "is shorted",
					     err);
	}
	return STATUS_OK;
}

enum status sample_zero(struct photometer *photometer, unsigned exposure, struct error *err)
{
	TRY(photometer_zero(photometer, exposure, err));
	if (photometer->board_glows)
		return FAILURE(err, STATUS_BOARD,
			       "the board glows with every LED off: use a faultless board");
	return STATUS_OK;
}
