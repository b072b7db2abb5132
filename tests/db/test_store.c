/* No result is lost, overwritten or invented, whatever happens around the store. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "db/sql.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define WRITERS 4
#define RUNS_EACH 10

static const struct run_label label = { .serial = "A1" };

static void open_and_close(struct results *results)
{
	struct store *other;

	REQUIRE(store_open(results->path, STORE_SIMULATED, &other, &results->err) == STATUS_OK);
	store_close(other);
}

static enum status finish(struct results *results, const struct run_ticket *ticket)
{
	struct record *record = results_good_record(results);
	const enum status status = store_finish_run(results->store, ticket, record, &results->err);

	record_free(record);
	return status;
}

static enum status try_to_begin(struct results *results)
{
	struct run_ticket ticket;

	return store_begin_run(results->store, &results->plan, &label, &ticket, &results->err);
}

static void limit_file_size(rlim_t bytes)
{
	struct rlimit limit;

	REQUIRE(getrlimit(RLIMIT_FSIZE, &limit) == 0);
	limit.rlim_cur = bytes ? bytes : limit.rlim_max;
	signal(SIGXFSZ, SIG_IGN);
	REQUIRE(setrlimit(RLIMIT_FSIZE, &limit) == 0);
}

static void a_retest_adds_an_attempt(void)
{
	struct results *results = results_open();

	results_add_verdict(results, label, VERDICT_FAIL);
	results_add_verdict(results, (struct run_label){ .serial = "a1" }, VERDICT_ERROR);
	results->plan.fixture_name = "other";
	results_add_verdict(results, label, VERDICT_PASS);
	results->plan.board_name = "panel";
	results_add_verdict(results, label, VERDICT_ABORTED);
	CHECK_ROWS(results, "SELECT board, serial, attempt, verdict FROM runs ORDER BY 1, 2, 3",
		   "matrix|A1|1|FAIL\nmatrix|A1|2|PASS\nmatrix|a1|1|ERROR\npanel|A1|1|ABORTED\n");
	results_close(results);
}

static void a_result_is_stored_once(void)
{
	struct results *results = results_open();
	const struct run_ticket ticket = results_begin(results, label);

	CHECK(finish(results, &ticket) == STATUS_OK, "%s", results->err.message);
	CHECK(finish(results, &ticket) == STATUS_STATION, "it was stored twice");
	CHECK_CONTAINS(results->err.message, "not waiting for a result");
	CHECK_ROWS(results, "SELECT count(*) FROM led_row", "192\n");
	results_close(results);
}

static void a_live_run_is_left_alone(void)
{
	struct results *results = results_open();

	results_begin(results, label);
	open_and_close(results);
	open_and_close(results);
	CHECK_ROWS(results, "SELECT verdict IS NULL, (SELECT count(*) FROM led_results) FROM runs",
		   "1|0\n");
	results_close(results);
}

static void a_killed_run_is_closed_as_aborted(void)
{
	struct results *results = results_open();
	int how;

	/* A connection must not cross a fork. */
	store_close(results->store);

	const pid_t child = fork();

	REQUIRE(child >= 0);
	if (child == 0) {
		if (store_open(results->path, STORE_SIMULATED, &results->store, &results->err) ==
			    STATUS_OK &&
		    try_to_begin(results) == STATUS_OK)
			raise(SIGSTOP);
		_exit(1);
	}
	REQUIRE(waitpid(child, &how, WUNTRACED) == child && WIFSTOPPED(how));
	REQUIRE(store_open(results->path, STORE_SIMULATED, &results->store, &results->err) ==
		STATUS_OK);
	results_begin(results, label);
	CHECK_ROWS(results, "SELECT count(verdict) FROM runs", "0\n");

	kill(child, SIGKILL);
	REQUIRE(waitpid(child, &how, 0) == child);
	open_and_close(results);
	CHECK_ROWS(results, "SELECT attempt, verdict, reason LIKE '%died%' FROM runs ORDER BY 1",
		   "1|ABORTED|1\n2||\n");
	results_close(results);
}

static void a_deleted_lock_file_loses_no_result(void)
{
	struct results *results = results_open();
	const struct run_ticket ticket = results_begin(results, label);

	REQUIRE(unlink(scratch_path(&results->scratch, "results.db-lock")) == 0);
	open_and_close(results);
	CHECK(finish(results, &ticket) == STATUS_OK, "%s", results->err.message);
	CHECK_ROWS(results, "SELECT verdict, reason, stop_reason FROM runs", "PASS||\n");
	results_close(results);
}

static void a_deleted_database_takes_no_run(void)
{
	struct results *results = results_open();
	const struct run_ticket ticket = results_begin(results, label);

	REQUIRE(unlink(results->path) == 0);
	CHECK(finish(results, &ticket) == STATUS_STATION, "a result went into a deleted file");
	CHECK(try_to_begin(results) == STATUS_STATION, "a run began in a deleted file");
	CHECK_CONTAINS(results->err.message, "moved or deleted");
	results_close(results);
}

static void a_failed_write_can_be_tried_again(void)
{
	struct results *results = results_open();
	const struct run_ticket ticket = results_begin(results, label);

	limit_file_size((rlim_t)sql_log_bytes(store_sql(results->store)) + 8192);

	const enum status finished = finish(results, &ticket);
	const enum status begun = try_to_begin(results);

	limit_file_size(0);
	CHECK(finished == STATUS_STATION && begun == STATUS_STATION, "%d, %d", finished, begun);
	CHECK_CONTAINS(results->err.message, "no room");
	open_and_close(results);
	CHECK_ROWS(results, "SELECT verdict, (SELECT count(*) FROM led_row) FROM runs", "|0\n");
	CHECK(finish(results, &ticket) == STATUS_OK, "%s", results->err.message);
	CHECK_ROWS(results, "SELECT count(*) FROM led_results WHERE verdict = 'PASS'", "192\n");
	results_close(results);
}

static void no_run_begins_that_the_disk_cannot_hold(void)
{
	struct results *results = results_open();

	results->plan.led_count = (size_t)1 << 40;
	CHECK(try_to_begin(results) == STATUS_STATION, "a run began");
	CHECK_CONTAINS(results->err.message, "the disk is full");
	CHECK_ROWS(results, "SELECT count(*) FROM runs", "0\n");
	results_close(results);
}

static void a_locked_database_is_given_up_on(void)
{
	struct results *results = results_open();
	struct sql rival;

	REQUIRE(sql_open(&rival, results->path, SQLITE_OPEN_READWRITE, &results->err) == STATUS_OK);
	REQUIRE(sql_script(&rival, "BEGIN IMMEDIATE", &results->err) == STATUS_OK);
	CHECK(try_to_begin(results) == STATUS_STATION, "a run began");
	CHECK_CONTAINS(results->err.message, "is locked");
	sql_close(&rival);
	CHECK(results_begin(results, label).attempt == 1, "the failure used up an attempt");
	results_close(results);
}

static void a_reader_holds_nobody_up(void)
{
	struct results *results = results_open();
	struct store *reader;

	results_add(results, label, results_good_record(results));
	REQUIRE(store_open_to_read(results->path, &reader, &results->err) == STATUS_OK);

	struct query rows =
		query_open(store_sql(reader), "SELECT * FROM led_results", SQL_NO_VALUES);
	int count = query_next(&rows);

	results_add(results, label, results_good_record(results));
	while (query_next(&rows))
		count++;
	CHECK(query_close(&rows, &results->err) == STATUS_OK && count == 192, "%d rows", count);
	store_close(reader);
	results_close(results);
}

struct writer {
	pthread_t thread;
	const char *path;
	const struct record *record;
	enum status status;
	struct error err;
};

static enum status write_run(struct writer *writer, struct store *store)
{
	struct run_ticket ticket;

	TRY(store_begin_run(store, writer->record->plan, &label, &ticket, &writer->err));
	return store_finish_run(store, &ticket, writer->record, &writer->err);
}

static void *write_runs(void *context)
{
	struct writer *writer = context;

	for (int i = 0; i < RUNS_EACH && writer->status == STATUS_OK; i++) {
		struct store *store;

		writer->status = store_open(writer->path, STORE_REAL, &store, &writer->err);
		if (writer->status == STATUS_OK)
			writer->status = write_run(writer, store);
		store_close(store);
	}
	return NULL;
}

static void writers_share_a_new_file(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);
	struct writer writers[WRITERS];

	snprintf(results->path, sizeof(results->path), "%s/new.db", results->scratch.folder);
	for (size_t i = 0; i < WRITERS; i++) {
		writers[i] = (struct writer){ .path = results->path, .record = record };
		REQUIRE(pthread_create(&writers[i].thread, NULL, write_runs, &writers[i]) == 0);
	}
	for (size_t i = 0; i < WRITERS; i++) {
		pthread_join(writers[i].thread, NULL);
		CHECK(writers[i].status == STATUS_OK, "%s", writers[i].err.message);
	}
	CHECK_ROWS(results,
		   "SELECT count(DISTINCT attempt), max(attempt), sum(verdict = 'PASS') FROM runs",
		   "40|40|40\n");
	record_free(record);
	results_close(results);
}

static void commits_are_durable(void)
{
	struct results *results = results_open();
	int64_t level;

	REQUIRE(sql_get_int(store_sql(results->store), "PRAGMA synchronous", SQL_NO_VALUES, &level,
			    &results->err) == STATUS_OK);
	CHECK(level == 2, "synchronous is %d, not FULL", (int)level);
	CHECK_ROWS(results, "PRAGMA journal_mode", "wal\n");
	results_close(results);
}

SUITE(TEST(a_retest_adds_an_attempt), TEST(a_result_is_stored_once), TEST(a_live_run_is_left_alone),
      TEST(a_killed_run_is_closed_as_aborted), TEST(a_deleted_lock_file_loses_no_result),
      TEST(a_deleted_database_takes_no_run), TEST(a_failed_write_can_be_tried_again),
      TEST(no_run_begins_that_the_disk_cannot_hold), TEST(a_locked_database_is_given_up_on),
      TEST(a_reader_holds_nobody_up), TEST(writers_share_a_new_file), TEST(commits_are_durable))
