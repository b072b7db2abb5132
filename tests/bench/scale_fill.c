/*
 * scale_fill DATABASE BOARDS: writes a history of the reference board straight through the store.
 * Then it stores some runs as a station does, and prints their median time in seconds.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "db/sql.h"
#include "db/store.h"
#include "line/hardware.h"
#include "sim/random.h"
#include "study/script.h"

#define FIXTURE "fixtures/reference.ini"
#define LAST_DAY 20000
#define GOOD_RECORDS 48
#define BAD_RECORDS 16
#define TIMED_RUNS 201

/* The readings come from a few runs of the real sequencer, which the boards share. */
struct filler {
	struct plan *plan;
	struct script script;
	struct record *records[GOOD_RECORDS + BAD_RECORDS];
	struct store *store;
	struct sim_random random;
};

static double now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static enum status test_board(struct filler *filler, struct hardware *hardware, size_t index,
			      struct error *err)
{
	static const char *const kinds[] = { "open", "short", "weak" };
	const struct run_hooks hooks = { 0 };
	char text[64];

	filler->records[index] = record_new(filler->plan);
	if (!filler->records[index])
		return OUT_OF_MEMORY(err);
	snprintf(text, sizeof(text), "SN%zu", index);
	sim_insert_board(hardware->sim, text);
	snprintf(text, sizeof(text), "%s:U1:%zu:%zu", kinds[index % COUNT_OF(kinds)],
		 index % 12 + 1, index % 16 + 1);
	if (index >= GOOD_RECORDS)
		TRY(sim_plant(hardware->sim, text, err));
	sequencer_run(hardware->sequencer, filler->records[index], &hooks);
	return STATUS_OK;
}

static enum status make_records(struct filler *filler, struct error *err)
{
	const struct simulation simulation = { .seed = 1 };
	struct hardware hardware;
	enum status status = hardware_open(&hardware, filler->plan, &simulation, err);

	for (size_t i = 0; status == STATUS_OK && i < COUNT_OF(filler->records); i++)
		status = test_board(filler, &hardware, i, err);
	hardware_close(&hardware);
	return status;
}

static enum status store_act(struct filler *filler, const struct act *act, struct error *err)
{
	const bool bad = act->defect[0] || act->contact_lost || act->monitor_lost || act->aborted;
	const uint64_t draw = sim_random_next(&filler->random);
	const struct script_name serial = script_serial(&filler->script, act);
	const struct script_name lot = script_lot(act->lot);
	const struct script_name fixture = script_fixture(filler->plan, act->fixture);
	const struct run_label label = {
		.serial = serial.text,
		.station = script_station(act),
		.operator_name = script_operator(act),
		.lot = lot.text,
		.started_at_ms = act->at_ms,
	};
	struct plan plan = *filler->plan;
	struct run_ticket ticket;

	plan.fixture_name = fixture.text;
	TRY(store_begin_run(filler->store, &plan, &label, &ticket, err));
	return store_finish_run(
		filler->store, &ticket,
		filler->records[bad ? GOOD_RECORDS + draw % BAD_RECORDS : draw % GOOD_RECORDS],
		err);
}

static enum status fill(struct filler *filler, const char *path, size_t acts, struct error *err)
{
	TRY(store_open(path, STORE_SIMULATED, &filler->store, err));
	TRY(sql_script(store_sql(filler->store), "PRAGMA synchronous = OFF", err));
	for (size_t i = 0; i < acts; i++) {
		TRY(store_act(filler, &filler->script.acts[i], err));
		if (isatty(STDERR_FILENO) && i % 1000 == 0)
			fprintf(stderr, "filling: %zu of %zu runs\r", i, acts);
	}
	store_close(filler->store);
	filler->store = NULL;
	return STATUS_OK;
}

static int compare_times(const void *left, const void *right)
{
	const double a = *(const double *)left;
	const double b = *(const double *)right;

	return (a > b) - (a < b);
}

/* The first commits must not pay for flushing what the filling left unwritten. */
static enum status time_runs(struct filler *filler, const char *path, size_t first,
			     struct error *err)
{
	const int file = open(path, O_RDONLY | O_CLOEXEC);
	double seconds[TIMED_RUNS];

	if (file >= 0) {
		fsync(file);
		close(file);
	}
	TRY(store_open(path, STORE_SIMULATED, &filler->store, err));
	for (size_t i = 0; i < TIMED_RUNS; i++) {
		const double start_s = now_s();

		TRY(store_act(filler, &filler->script.acts[first + i], err));
		seconds[i] = now_s() - start_s;
	}
	qsort(seconds, TIMED_RUNS, sizeof(*seconds), compare_times);
	printf("%.6f\n", seconds[TIMED_RUNS / 2]);
	return STATUS_OK;
}

static enum status work(struct filler *filler, const char *path, size_t boards, struct error *err)
{
	const struct script_request request = { boards, 1, 1, LAST_DAY };
	struct remarks remarks = { 0 };

	filler->plan = plan_load(FIXTURE, &remarks);
	remarks_clear(&remarks);
	if (!filler->plan)
		return FAILURE(err, STATUS_INPUT, "cannot load " FIXTURE);
	if (boards < TIMED_RUNS || boards > SCRIPT_MAX_BOARDS)
		return FAILURE(err, STATUS_INPUT, "BOARDS is from %d to %d", TIMED_RUNS,
			       SCRIPT_MAX_BOARDS);
	TRY(script_write(&filler->script, filler->plan, request, err));
	TRY(make_records(filler, err));
	TRY(fill(filler, path, filler->script.act_count - TIMED_RUNS, err));
	return time_runs(filler, path, filler->script.act_count - TIMED_RUNS, err);
}

int main(int argc, char **argv)
{
	struct filler filler = { .random = sim_random_new(1, "records") };
	struct error err = { "usage: scale_fill DATABASE BOARDS" };
	const bool done =
		argc == 3 && work(&filler, argv[1], strtoul(argv[2], NULL, 10), &err) == STATUS_OK;

	if (!done)
		fprintf(stderr, "%s\n", err.message);
	store_close(filler.store);
	for (size_t i = 0; i < COUNT_OF(filler.records); i++)
		record_free(filler.records[i]);
	script_free(&filler.script);
	plan_free(filler.plan);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
