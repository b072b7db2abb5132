#include "study/history.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "db/repair.h"
#include "line/hardware.h"
#include "reports/number.h"

#define MAX_THREADS 64
#define REWORK_TO_TEST_MS 600000

struct stage {
	struct history *history;
	struct script_name fixture_names[SCRIPT_FIXTURES];
	struct plan plans[2][SCRIPT_FIXTURES]; /* copies that differ in name, and own nothing */

	pthread_mutex_t lock; /* over what follows, and the store */
	pthread_cond_t turn;
	size_t begun;
	size_t ended;
	bool *passed; /* of each board */
	enum status status;
	struct error *err;
};

static enum status plant_gain(struct sim *sim, const struct plan *plan, double gain,
			      struct error *err)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		char fault[128];

		snprintf(fault, sizeof(fault), "resistor:%s:%s", plan->chips[i].name,
			 number_fixed(plan->chips[i].resistor_ohm / gain, 0).text);
		TRY(sim_plant(sim, fault, err));
	}
	return STATUS_OK;
}

/* To the LED readings, a shunt that is off its value is the same as a set resistor that is. */
static enum status set_scene(struct sim *sim, const struct plan *plan, const struct act *act,
			     struct error *err)
{
	const bool worn = act->fixture == SCRIPT_WORN_FIXTURE;
	char silent[128];

	snprintf(silent, sizeof(silent), "silent:%s", plan->chips[0].name);
	TRY(plant_gain(sim, plan, act->gain * (worn ? SCRIPT_WORN_GAIN : 1), err));
	if (act->defect[0])
		TRY(sim_plant(sim, act->defect, err));
	if (act->contact_lost)
		TRY(sim_plant(sim, silent, err));
	return act->monitor_lost ? sim_plant(sim, "sensor_absent:supply", err) : STATUS_OK;
}

static void on_progress(void *context, const struct record *record, enum step_id step, double done)
{
	(void)record;
	(void)done;
	if (step > STEP_POWER)
		*(const char **)context = "stopped by the operator";
}

static const char *on_abort_reason(void *context)
{
	return *(const char **)context;
}

/* Each run has a simulator of its own, so that it does not matter which thread takes it. */
static enum status perform(const struct script *script, const struct act *act,
			   struct record *record, struct error *err)
{
	const struct simulation simulation = { .seed = script->request.seed };
	const char *abort_reason = NULL;
	const struct run_hooks hooks = {
		.context = &abort_reason,
		.abort_reason = on_abort_reason,
		.progress = act->aborted ? on_progress : NULL,
	};
	struct hardware hardware;

	if (!record)
		return OUT_OF_MEMORY(err);

	enum status status = hardware_open(&hardware, record->plan, &simulation, err);

	if (status == STATUS_OK) {
		sim_vary_noise(hardware.sim, (uint64_t)(act - script->acts));
		sim_insert_board(hardware.sim, script_serial(script, act).text);
		status = set_scene(hardware.sim, record->plan, act, err);
	}
	if (status == STATUS_OK)
		sequencer_run(hardware.sequencer, record, &hooks);
	hardware_close(&hardware);
	return status;
}

static enum status keep(struct stage *stage, const struct act *act, const struct record *record,
			struct error *err)
{
	struct history *history = stage->history;
	const struct script_name serial = script_serial(history->script, act);
	const struct script_name lot = script_lot(act->lot);
	const struct run_label label = {
		.serial = serial.text,
		.station = script_station(act),
		.operator_name = script_operator(act),
		.lot = lot.text,
		.started_at_ms = act->at_ms,
	};
	const struct repair repair = {
		.serial = serial.text,
		.board = record->plan->board_name,
		.note = "reworked as the finding says",
		.operator_name = "OP-58",
		.noted_at_ms = act->at_ms - REWORK_TO_TEST_MS,
	};
	struct run_ticket ticket;
	unsigned attempt;

	if (act->retest && stage->passed[act->board])
		return STATUS_OK;
	if (act->repaired)
		TRY(repair_add(history->store, &repair, &attempt, err));
	TRY(store_begin_run(history->store, record->plan, &label, &ticket, err));
	TRY(store_finish_run(history->store, &ticket, record, err));
	stage->passed[act->board] = record->verdict == VERDICT_PASS;
	history->runs[record->verdict]++;
	return STATUS_OK;
}

static enum status tell_progress(const struct stage *stage, struct error *err)
{
	const struct history *history = stage->history;
	const char *reason = history->progress(
		history->context, (double)(stage->ended + 1) / (double)history->script->act_count);

	return reason ? FAILURE(err, STATUS_ABORTED, "%s", reason) : STATUS_OK;
}

/* Called and left with the lock held, which it gives up while the board is tested. */
static void play_next(struct stage *stage)
{
	const struct script *script = stage->history->script;
	const size_t index = stage->begun++;
	const struct act *act = &script->acts[index];
	struct error err;

	pthread_mutex_unlock(&stage->lock);

	struct record *record =
		record_new(&stage->plans[act->at_ms >= script->limits_change_ms][act->fixture]);
	enum status status = perform(script, act, record, &err);

	pthread_mutex_lock(&stage->lock);
	while (stage->ended != index)
		pthread_cond_wait(&stage->turn, &stage->lock);
	if (stage->status == STATUS_OK) {
		if (status == STATUS_OK)
			status = keep(stage, act, record, &err);
		if (status == STATUS_OK)
			status = tell_progress(stage, &err);
		if (status != STATUS_OK)
			*stage->err = err;
		stage->status = status;
	}
	stage->ended++;
	pthread_cond_broadcast(&stage->turn);
	record_free(record);
}

static void *work(void *context)
{
	struct stage *stage = context;

	pthread_mutex_lock(&stage->lock);
	while (stage->status == STATUS_OK && stage->begun < stage->history->script->act_count)
		play_next(stage);
	pthread_mutex_unlock(&stage->lock);
	return NULL;
}

static void name_fixtures(struct stage *stage)
{
	for (unsigned i = 0; i < SCRIPT_FIXTURES; i++) {
		stage->fixture_names[i] = script_fixture(stage->history->plan, i);
		stage->plans[0][i] = *stage->history->plan;
		stage->plans[1][i] = *stage->history->later_plan;
		stage->plans[0][i].fixture_name = stage->fixture_names[i].text;
		stage->plans[1][i].fixture_name = stage->fixture_names[i].text;
	}
}

enum status history_play(struct history *history, struct error *err)
{
	struct stage stage = {
		.history = history,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.turn = PTHREAD_COND_INITIALIZER,
		.passed = calloc(history->script->request.boards, sizeof(bool)),
		.err = err,
	};
	pthread_t others[MAX_THREADS];
	size_t started = 0;

	if (!stage.passed)
		return OUT_OF_MEMORY(err);
	name_fixtures(&stage);
	/* A thread that will not start only makes it slower. */
	while (started + 1 < history->threads && started < MAX_THREADS &&
	       pthread_create(&others[started], NULL, work, &stage) == 0)
		started++;
	work(&stage);
	while (started > 0)
		pthread_join(others[--started], NULL);
	free(stage.passed);
	return stage.status;
}
