#include "line/socket.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "db/sql.h"
#include "db/trim.h"
#include "run/judge.h"
#include "run/trim_age.h"

struct socket {
	const struct plan *plan;
	const struct simulation *simulation;
	struct hardware hardware;
	struct store *store;

	/* The latest run. */
	struct trim *trim;
	struct record *record;
	struct run_ticket ticket;
	bool unstored;
};

static enum status socket_build(struct socket *socket, const char *database, struct error *err)
{
	TRY(hardware_open(&socket->hardware, socket->plan, socket->simulation, err));
	return store_open(database, socket->hardware.sim ? STORE_SIMULATED : STORE_REAL,
			  &socket->store, err);
}

enum status socket_open(const struct plan *plan, const struct simulation *simulation,
			const char *database, struct socket **socket, struct error *err)
{
	struct socket *fresh = calloc(1, sizeof(*fresh));

	if (!fresh)
		return OUT_OF_MEMORY(err);
	fresh->plan = plan;
	fresh->simulation = simulation;

	const enum status status = socket_build(fresh, database, err);

	if (status == STATUS_OK)
		*socket = fresh;
	else
		socket_close(fresh);
	return status;
}

void socket_close(struct socket *socket)
{
	if (!socket)
		return;
	hardware_close(&socket->hardware);
	store_close(socket->store);
	record_free(socket->record);
	trim_free(socket->trim);
	free(socket);
}

void socket_tap(struct socket *socket, struct taps taps)
{
	hardware_tap(&socket->hardware, taps);
}

enum status socket_connect(struct socket *socket, struct error *err)
{
	return sequencer_connect(socket->hardware.sequencer, err);
}

const struct run_ticket *socket_unstored(const struct socket *socket)
{
	return socket->unstored ? &socket->ticket : NULL;
}

enum status socket_store(struct socket *socket, struct error *err)
{
	if (socket->unstored)
		TRY(store_finish_run(socket->store, &socket->ticket, socket->record, err));
	socket->unstored = false;
	return STATUS_OK;
}

int64_t steady_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int64_t wall_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Read afresh for each board, so that a running line takes up a new calibration. */
static enum status socket_trim(struct socket *socket, struct run_label *label, struct error *err)
{
	struct record *record = socket->record;
	struct trim *trim = NULL;

	TRY(trim_load(socket->store, socket->plan, &trim, err));
	trim_free(socket->trim);
	socket->trim = trim;
	record->stop = trim_check(socket->plan, trim, label->started_at_ms, &record->stop_reason);
	label->trim = record->stop == STATUS_OK ? trim : NULL;
	return sequencer_set_trim(socket->hardware.sequencer, trim, err);
}

static const char *abort_reason(const struct run_hooks *hooks)
{
	return hooks->abort_reason ? hooks->abort_reason(hooks->context) : NULL;
}

static int forbids_commit(void *hooks)
{
	return abort_reason(hooks) != NULL;
}

/* An abort is looked for after the wait for the lock, so that it costs the board no attempt. */
static enum status put_on_disk(struct socket *socket, const struct run_label *label,
			       struct run_hooks hooks, struct error *err)
{
	sqlite3 *handle = store_sql(socket->store)->handle;

	sqlite3_commit_hook(handle, forbids_commit, &hooks);

	const enum status status =
		store_begin_run(socket->store, socket->plan, label, &socket->ticket, err);
	const char *reason = status == STATUS_OK ? NULL : abort_reason(&hooks);

	sqlite3_commit_hook(handle, NULL, NULL);
	if (reason)
		return FAILURE(err, STATUS_ABORTED, "%s", reason);
	return status;
}

/* All that can fail comes before the run is put on disk, and that before power. */
static enum status socket_begin(struct socket *socket, struct run_label *label,
				const struct run_hooks *hooks, struct error *err)
{
	if (socket_store(socket, err) != STATUS_OK) {
		error_prefix(err, "an earlier result is still unstored");
		return STATUS_STATION;
	}
	record_free(socket->record);
	socket->record = record_new(socket->plan);
	if (!socket->record)
		return OUT_OF_MEMORY(err);
	if (socket->hardware.sim)
		TRY(simulation_insert_board(socket->simulation, socket->hardware.sim, label->serial,
					    err));
	label->started_at_ms = wall_clock_ms();
	TRY(socket_trim(socket, label, err));
	return put_on_disk(socket, label, *hooks, err);
}

/* A board that was shown as an ERROR must not turn up later as a PASS. A FAIL stands. */
static void keep_as_shown(struct record *record, const struct result *shown)
{
	if (record->verdict == VERDICT_FAIL)
		return;
	record->verdict = shown->verdict;
	snprintf(record->reason, sizeof(record->reason), "%.*s", (int)sizeof(record->reason) - 1,
		 shown->reason);
}

static void socket_run(struct socket *socket, const struct socket_hooks *hooks)
{
	struct record *record = socket->record;

	if (record->stop == STATUS_OK && hooks->before_power)
		record->stop = hooks->before_power(hooks->run.context, &record->stop_reason);
	if (record->stop != STATUS_OK) {
		judge_record(record);
		return;
	}
	sequencer_run(socket->hardware.sequencer, record, &hooks->run);
	if (hooks->after_power)
		hooks->after_power(hooks->run.context);
}

static void socket_finish(struct socket *socket, struct result *result)
{
	struct error err;

	result->ticket = socket->ticket;
	socket->unstored = true;
	if (socket_store(socket, &err) != STATUS_OK) {
		result_set_error(result, "the result could not be stored", &err);
		keep_as_shown(socket->record, result);
		return;
	}
	result->record = socket->record;
	result->verdict = socket->record->verdict;
	snprintf(result->reason, sizeof(result->reason), "%s", socket->record->reason);
}

enum status socket_test(struct socket *socket, const struct run_label *label,
			const struct socket_hooks *hooks, struct result *result, struct error *err)
{
	TRY(plan_check_serial(socket->plan, label->serial, err));
	*result = (struct result){
		.plan = socket->plan,
		.label = *label,
		.simulated = socket->hardware.sim != NULL,
		.verdict = VERDICT_ERROR,
	};

	const enum status status = socket_begin(socket, &result->label, &hooks->run, err);

	if (status == STATUS_ABORTED)
		return status;
	if (status == STATUS_OK) {
		socket_run(socket, hooks);
		socket_finish(socket, result);
	} else {
		result_set_error(result, "not tested", err);
	}
	return STATUS_OK;
}

struct socket_parts socket_parts(const struct socket *socket)
{
	return (struct socket_parts){ socket->hardware.sequencer, socket->store,
				      socket->hardware.sim, socket->hardware.host };
}

const char *socket_violation(const struct socket *socket)
{
	return hardware_violation(&socket->hardware);
}
