#include <signal.h>
#include <string.h>
#include <sys/resource.h>

#include "db/sql.h"
#include "line/socket.h"
#include "tests/support/scratch.h"
#include "tests/support/suite.h"

struct rig {
	struct scratch scratch;
	struct plan *plan;
	struct simulation simulation;
	struct socket *socket;
	bool fill_disk_in_run;
	bool ran;
};

static void set_disk_full(bool full)
{
	struct rlimit limit;

	signal(SIGXFSZ, SIG_IGN);
	REQUIRE(getrlimit(RLIMIT_FSIZE, &limit) == 0);
	limit.rlim_cur = full ? 0 : limit.rlim_max;
	REQUIRE(setrlimit(RLIMIT_FSIZE, &limit) == 0);
}

static void rig_open(struct rig *rig, const char *const *faults, size_t fault_count)
{
	struct remarks remarks = { 0 };
	struct error err;

	*rig = (struct rig){ .simulation = { 1, faults, fault_count } };
	scratch_open(&rig->scratch);
	rig->plan = plan_load("fixtures/cluster.ini", &remarks);
	remarks_clear(&remarks);
	REQUIRE(rig->plan);
	REQUIRE(socket_open(rig->plan, &rig->simulation, scratch_path(&rig->scratch, "runs.db"),
			    &rig->socket, &err) == STATUS_OK);
}

static void rig_close(struct rig *rig)
{
	set_disk_full(false);
	socket_close(rig->socket);
	plan_free(rig->plan);
	scratch_close(&rig->scratch);
}

static void on_progress(void *context, const struct record *record, enum step_id step, double done)
{
	struct rig *rig = context;

	(void)record;
	(void)step;
	(void)done;
	rig->ran = true;
	if (rig->fill_disk_in_run)
		set_disk_full(true);
}

static enum status rig_try(struct rig *rig, const char *serial, struct result *result)
{
	const struct run_label label = { .serial = serial, .station = "rig" };
	const struct socket_hooks hooks = { .run = { .context = rig, .progress = on_progress } };
	struct error err;

	rig->ran = false;
	return socket_test(rig->socket, &label, &hooks, result, &err);
}

static struct result rig_test(struct rig *rig, const char *serial, enum verdict expected)
{
	struct result result;

	REQUIRE(rig_try(rig, serial, &result) == STATUS_OK);
	CHECK(result.verdict == expected, "%s: %s: %s", serial, verdict_name(result.verdict),
	      result.reason);
	return result;
}

static void a_fault_stays_with_its_serial(void)
{
	static const char *const faults[] = { "open:U1:3:5@SN0002" };
	struct rig rig;

	rig_open(&rig, faults, COUNT_OF(faults));
	rig_test(&rig, "SN0001", VERDICT_PASS);
	rig_test(&rig, "SN0002", VERDICT_FAIL);
	CHECK(rig_test(&rig, "SN0001", VERDICT_PASS).ticket.attempt == 2, "not a retest");
	CHECK(!socket_violation(rig.socket), "%s", socket_violation(rig.socket));
	rig_close(&rig);
}

static void a_refused_serial_starts_nothing(void)
{
	struct result result;
	struct rig rig;

	rig_open(&rig, NULL, 0);
	CHECK(rig_try(&rig, "SN\n0001", &result) == STATUS_INPUT, "it was taken");
	CHECK(!rig.ran, "the board was tested");
	rig_close(&rig);
}

static void no_board_is_tested_unless_its_run_is_on_disk(void)
{
	struct rig rig;

	rig_open(&rig, NULL, 0);
	set_disk_full(true);
	CHECK(rig_test(&rig, "SN0001", VERDICT_ERROR).ticket.attempt == 0, "it has a run");
	CHECK(!rig.ran, "the board was tested");
	set_disk_full(false);
	CHECK(rig_test(&rig, "SN0001", VERDICT_PASS).ticket.attempt == 1, "it was counted");
	rig_close(&rig);
}

static void an_unstored_pass_is_an_error_and_holds_up_the_line(void)
{
	struct rig rig;

	rig_open(&rig, NULL, 0);
	rig.fill_disk_in_run = true;

	const struct result first = rig_test(&rig, "SN0001", VERDICT_ERROR);

	rig.fill_disk_in_run = false;
	CHECK(rig.ran && !first.record && socket_unstored(rig.socket), "it is not held");
	CHECK_CONTAINS(first.reason, "could not be stored");

	const struct result second = rig_test(&rig, "SN0002", VERDICT_ERROR);

	CHECK(!rig.ran, "the next board was tested");
	CHECK_CONTAINS(second.reason, "an earlier result");
	set_disk_full(false);
	rig_test(&rig, "SN0002", VERDICT_PASS);
	CHECK(!socket_unstored(rig.socket), "it is still held");

	struct store *store;
	struct error err;
	int64_t errors = 0;

	REQUIRE(store_open_to_read(scratch_path(&rig.scratch, "runs.db"), &store, &err) ==
		STATUS_OK);
	CHECK(sql_get_int(store_sql(store),
			  "SELECT count(*) FROM runs WHERE serial = 'SN0001' AND verdict = 'ERROR'"
			  " AND EXISTS (SELECT * FROM measurements m WHERE m.run = runs.run)",
			  SQL_NO_VALUES, &errors, &err) == STATUS_OK &&
		      errors == 1,
	      "it was not stored as it was shown, with its readings");
	store_close(store);
	rig_close(&rig);
}

SUITE(TEST(a_fault_stays_with_its_serial), TEST(a_refused_serial_starts_nothing),
      TEST(no_board_is_tested_unless_its_run_is_on_disk),
      TEST(an_unstored_pass_is_an_error_and_holds_up_the_line))
