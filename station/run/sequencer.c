#include "run/sequencer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "run/blame.h"
#include "run/bring_up.h"
#include "run/judge.h"
#include "steps/step.h"

struct sequencer {
	struct rig rig;
	const struct plan *plan;
	struct plan trimmed; /* what the rig sees: the plan, with the shunt as it was learnt */
	void *prepared[STEP_COUNT];
};

/* What a step has prepared stays as it was if there is no memory for the new. */
static bool prepare_steps(struct sequencer *sequencer)
{
	for (enum step_id id = 0; id < STEP_COUNT; id++) {
		if (!sequencer->plan->steps[id] || !step_for(id) || !step_for(id)->prepare)
			continue;

		void *prepared = step_for(id)->prepare(&sequencer->trimmed);

		if (!prepared)
			return false;
		free(sequencer->prepared[id]);
		sequencer->prepared[id] = prepared;
	}
	return true;
}

struct sequencer *sequencer_new(const struct plan *plan, struct host host)
{
	struct sequencer *sequencer = calloc(1, sizeof(*sequencer));

	if (!sequencer)
		return NULL;

	struct rig *rig = &sequencer->rig;

	sequencer->plan = plan;
	sequencer->trimmed = *plan;
	rig->plan = &sequencer->trimmed;
	rig->host = host;
	rig->wiring = (struct wiring){ .plan = plan, .host = host };
	rig->chips = calloc(plan->chip_count, sizeof(*rig->chips));
	rig->complaints = calloc(plan->chip_count, sizeof(*rig->complaints));
	if (rig->chips && rig->complaints && prepare_steps(sequencer))
		return sequencer;
	sequencer_free(sequencer);
	return NULL;
}

enum status sequencer_set_trim(struct sequencer *sequencer, const struct trim *trim,
			       struct error *err)
{
	const struct plan_monitor before = sequencer->trimmed.supply;
	const struct plan_monitor after = trim_monitor(trim, sequencer->plan);

	sequencer->rig.trim = trim;
	if (after.shunt_ohm == before.shunt_ohm && after.shunt_tolerance == before.shunt_tolerance)
		return STATUS_OK;
	sequencer->trimmed.supply = after;
	if (prepare_steps(sequencer))
		return STATUS_OK;
	sequencer->trimmed.supply = before;
	return OUT_OF_MEMORY(err);
}

void sequencer_move(struct sequencer *sequencer, struct host host)
{
	struct rig *rig = &sequencer->rig;

	wiring_disconnect(&rig->wiring);
	*rig = (struct rig){ .plan = rig->plan,
			     .host = host,
			     .trim = rig->trim,
			     .chips = rig->chips,
			     .complaints = rig->complaints,
			     .wiring = { .plan = sequencer->plan, .host = host } };
}

void sequencer_listen(struct sequencer *sequencer, struct bus_listener listener)
{
	sequencer->rig.wiring.listener = listener;
}

/* Every run ends by switching off. If that failed, the adapter may be back by now. */
void sequencer_free(struct sequencer *sequencer)
{
	if (!sequencer)
		return;
	if (sequencer->rig.wiring.power_on)
		(void)!wiring_make_safe(&sequencer->rig.wiring, &(struct error){ "" });
	wiring_disconnect(&sequencer->rig.wiring);
	for (enum step_id id = 0; id < STEP_COUNT; id++)
		free(sequencer->prepared[id]);
	free(sequencer->rig.complaints);
	free(sequencer->rig.chips);
	free(sequencer);
}

enum status sequencer_connect(struct sequencer *sequencer, struct error *err)
{
	return wiring_make_safe(&sequencer->rig.wiring, err);
}

enum status sequencer_read_lid(struct sequencer *sequencer, bool *closed, struct error *err)
{
	return wiring_get_pin(&sequencer->rig.wiring, PIN_PRESENT, closed, err);
}

enum status sequencer_set_lamps(struct sequencer *sequencer, enum lamps lamps, struct error *err)
{
	struct wiring *wiring = &sequencer->rig.wiring;

	TRY(wiring_set_pin(wiring, PIN_PASS_LAMP, lamps == LAMPS_PASS, err));
	return wiring_set_pin(wiring, PIN_FAIL_LAMP, lamps == LAMPS_FAIL, err);
}

static double seconds_since(const struct rig *rig, int64_t start_us)
{
	return (double)(host_now_us(&rig->host) - start_us) / 1e6;
}

/* The board is brought up whether or not it asks for the power step's readings. */
static enum status run_step(struct sequencer *sequencer, enum step_id id, struct error *err)
{
	struct rig *rig = &sequencer->rig;

	rig_progress(rig, 0);
	if (id == STEP_POWER) {
		TRY(rig_check_lid(rig, err));
		TRY(bring_up_fixture(rig, err));
		TRY(rig_look_now(rig, err));
		TRY(bring_up_board(rig, err));
	}
	if (rig->plan->steps[id])
		TRY(step_for(id)->take(rig, sequencer->prepared[id], err));
	TRY(rig_check_lid(rig, err));
	TRY(rig_look_now(rig, err));
	rig_progress(rig, 1);
	return STATUS_OK;
}

static enum status run_steps(struct rig *rig, void *sequencer, struct error *err)
{
	for (enum step_id id = 0; id < STEP_COUNT; id++) {
		const int64_t start_us = host_now_us(&rig->host);

		if (id != STEP_POWER && !(rig->plan->steps[id] && step_for(id)))
			continue;
		rig->step = id;

		const enum status status = run_step(sequencer, id, err);

		rig->record->step_seconds[id] = seconds_since(rig, start_us);
		TRY(status);
		if (rig->plan->stop_on_fail && judge_has_failed(rig->record))
			break;
	}
	return STATUS_OK;
}

/* With no load switch, software shutdown is the only way to put the LEDs out. */
static void quiet_chips(struct rig *rig)
{
	rig->watching = false;
	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		if (rig->chips[i].bus)
			(void)!chip_set_running(&rig->chips[i], false, &(struct error){ "" });
	}
}

static void stop_for_station(struct record *record, const struct error *err)
{
	record->stop = STATUS_STATION;
	record->stop_reason = *err;
}

/* A board that may be live matters more than whatever else stopped the run. */
static void switch_off(struct rig *rig)
{
	struct record *record = rig->record;
	struct error err;

	if (!rig->plan->pins[PIN_POWER].wired)
		quiet_chips(rig);
	else if (rig->watching && record->stop != STATUS_STATION &&
		 prove_switch_opens(rig, &err) != STATUS_OK)
		stop_for_station(record, &err);
	rig->watching = false;
	if (wiring_make_safe(&rig->wiring, &err) == STATUS_OK)
		return;
	if (rig->wiring.power_on)
		error_prefix(&err, STILL_POWERED);
	if (rig->wiring.power_on || record->stop == STATUS_OK)
		stop_for_station(record, &err);
}

static void withdraw_step(struct record *record, enum step_id step)
{
	for (enum measure_id id = 0; id < MEASURE_COUNT; id++) {
		if (measure_info(id)->step == step)
			record_forget(record, id);
	}
	record->calibrated &= step != STEP_CALIBRATE;
	for (size_t i = 0; i < record->plan->led_count; i++) {
		struct led_result *led = &record->leds[i];

		if (step == STEP_OPEN_SHORT)
			led->detected = led->open = led->shorted = false;
		if (step == STEP_CURRENT)
			led->current_ma = led->current_uncertainty_ma = NAN;
		if (step == STEP_LIGHT)
			led->light_lux = led->light_uncertainty_lux = NAN;
	}
}

/*
 * A lid takes the contacts and the power with it a moment before it is seen to open, so nothing of
 * that step counts against the board. Blame comes first: reading a pin clears a bus's fault.
 */
static enum status blame_or_excuse(struct rig *rig)
{
	struct record *record = rig->record;
	const size_t finding_count = record->finding_count;
	const enum status status = blame_stop(rig, record->stop, &record->stop_reason);
	struct error lid;

	if (rig_check_lid(rig, &lid) != STATUS_ABORTED)
		return status;
	record->finding_count = finding_count;
	record->stop_reason = lid;
	withdraw_step(record, rig->step);
	return STATUS_ABORTED;
}

void sequencer_do(struct sequencer *sequencer, struct job job, struct record *record,
		  const struct run_hooks *hooks)
{
	struct rig *rig = &sequencer->rig;
	const int64_t start_us = host_now_us(&rig->host);

	rig->record = record;
	rig->hooks = hooks ? *hooks : (struct run_hooks){ 0 };
	rig->step = STEP_POWER;
	rig->looked_at_us = start_us;
	rig->first_volts = 0;
	memset(rig->chips, 0, rig->plan->chip_count * sizeof(*rig->chips));
	memset(rig->complaints, 0, rig->plan->chip_count * sizeof(*rig->complaints));

	record->stop = sequencer_connect(sequencer, &record->stop_reason);
	if (record->stop == STATUS_OK)
		record->stop = job.work(rig, job.context, &record->stop_reason);

	if (record->stop != STATUS_OK)
		record->stop = blame_or_excuse(rig);
	record->stop_step = rig->step;
	switch_off(rig);
	record->seconds = seconds_since(rig, start_us);
	rig->record = NULL;
}

void sequencer_run(struct sequencer *sequencer, struct record *record,
		   const struct run_hooks *hooks)
{
	struct rig *rig = &sequencer->rig;

	rig->lid_watched = rig->plan->pins[PIN_PRESENT].wired;
	rig->lid_opened = false;
	sequencer_do(sequencer, (struct job){ run_steps, sequencer }, record, hooks);
	rig->lid_watched = false;
	judge_record(record);
}
