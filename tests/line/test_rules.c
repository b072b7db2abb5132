#include <stdio.h>
#include <string.h>

#include "db/repair.h"
#include "line/rules.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define HOUR_MS INT64_C(3600000)

struct shift {
	struct results *results;
	struct plan *plan;
	int64_t now_ms;
	struct notices warnings; /* after the latest run */
};

static const struct plan_golden goldens[] = { { "GOOD", true, NULL },
					      { "BAD", false, "open_led" } };

static struct shift shift_open(struct plan_rules rules)
{
	struct results *results = results_open();

	results->plan.rules = rules;
	return (struct shift){ results, &results->plan,
			       .now_ms = results_time("2025-03-03 08:00") };
}

/* The code of the refusal, else of the first warning, else "". */
static const char *admit(struct shift *shift, const char *serial)
{
	struct admission admission;
	struct error err;
	const enum status status = rules_admit(shift->results->store, shift->plan, serial,
					       shift->now_ms, &admission, &err);

	REQUIRE(status == (admission.refusal.code ? STATUS_INPUT : STATUS_OK));
	CHECK((admission.kind == RUN_GOLDEN) == !!plan_find_golden(shift->plan, serial), "kind");
	if (admission.refusal.code)
		return admission.refusal.code;
	return admission.warnings.count ? admission.warnings.items[0].code : "";
}

/* Stores a run, with that cause at SW3 and `cs` if it is given. Gives the first warning's code. */
static const char *run_with(struct shift *shift, const char *serial, enum verdict verdict,
			    const char *cause, unsigned cs)
{
	struct record *record = record_new(shift->plan);
	struct result result = { .plan = shift->plan, .record = record, .verdict = verdict };
	struct error err;

	REQUIRE(record);
	record->verdict = verdict;
	if (cause)
		record_add_finding(record,
				   (struct finding){ .cause = cause, .sw = cs ? 3 : 0, .cs = cs },
				   "CS%u is out: mend it", cs);
	result.label = (struct run_label){
		.serial = serial,
		.kind = plan_find_golden(shift->plan, serial) ? RUN_GOLDEN : RUN_PRODUCTION,
		.started_at_ms = shift->now_ms,
	};
	result.ticket = results_begin(shift->results, result.label);
	REQUIRE(store_finish_run(shift->results->store, &result.ticket, record, &err) == STATUS_OK);
	shift->warnings = (struct notices){ 0 };
	rules_review(shift->results->store, &result, &shift->warnings);
	record_free(record);
	return shift->warnings.count ? shift->warnings.items[0].code : "";
}

static const char *run(struct shift *shift, const char *serial, enum verdict verdict)
{
	return run_with(shift, serial, verdict, NULL, 0);
}

static const char *fail_at(struct shift *shift, const char *serial, unsigned cs)
{
	return run_with(shift, serial, VERDICT_FAIL, "open_led", cs);
}

static void the_cap_counts_no_fault_of_the_station(void)
{
	struct shift shift = shift_open((struct plan_rules){ .max_attempts = 2 });
	struct results *results = shift.results;
	const struct repair repair = { .serial = "A", .note = "D37 replaced" };
	unsigned attempt;

	run(&shift, "A", VERDICT_FAIL);
	run(&shift, "A", VERDICT_ERROR);
	results_add_verdict(results, (struct run_label){ .serial = "A", .kind = RUN_STUDY },
			    VERDICT_PASS);
	results_begin(results, (struct run_label){ .serial = "A" });
	store_close(results->store);
	REQUIRE(store_open(results->path, STORE_SIMULATED, &results->store, &results->err) ==
		STATUS_OK);
	CHECK_ROWS(results, "SELECT verdict FROM runs WHERE attempt = 4", "ABORTED\n");
	CHECK_TEXT(admit(&shift, "A"), "");
	run(&shift, "A", VERDICT_ABORTED);
	CHECK_TEXT(admit(&shift, "A"), "too_many_attempts");
	CHECK_TEXT(admit(&shift, "B"), "");

	REQUIRE(repair_add(results->store, &repair, &attempt, &results->err) == STATUS_OK);
	CHECK(attempt == 5, "%u", attempt);
	run(&shift, "A", VERDICT_PASS);
	CHECK_TEXT(admit(&shift, "A"), "already_passed");
	run(&shift, "A", VERDICT_FAIL);
	CHECK_TEXT(admit(&shift, "A"), "too_many_attempts");
	shift.plan->board_name = "another";
	CHECK_TEXT(admit(&shift, "A"), "");
	results_close(results);
}

static struct shift shift_with_goldens(struct golden_interval every)
{
	return shift_open((struct plan_rules){
		.max_attempts = 1, .goldens = goldens, .golden_count = 2, .golden_every = every });
}

static void golden_boards_fall_due_with_time(void)
{
	struct shift shift = shift_with_goldens((struct golden_interval){ .seconds = 8 * 3600 });

	CHECK_TEXT(admit(&shift, "A"), "golden_due");
	CHECK_TEXT(run(&shift, "GOOD", VERDICT_PASS), "golden_due");
	CHECK_CONTAINS(shift.warnings.items[0].text, "golden board BAD");
	run(&shift, "BAD", VERDICT_ERROR);
	CHECK_TEXT(admit(&shift, "A"), "golden_due");
	CHECK_TEXT(fail_at(&shift, "BAD", 5), "golden_right");
	shift.now_ms += 8 * HOUR_MS - 1;
	CHECK_TEXT(admit(&shift, "A"), "");
	shift.now_ms++;
	CHECK_TEXT(admit(&shift, "A"), "golden_due");
	CHECK_TEXT(admit(&shift, "GOOD"), "");
	shift.now_ms -= 9 * HOUR_MS;
	CHECK_TEXT(admit(&shift, "A"), "golden_due");
	results_close(shift.results);
}

static void golden_boards_fall_due_with_boards_on_their_own_fixture(void)
{
	struct shift shift = shift_with_goldens((struct golden_interval){ .boards = 2 });
	const char *fixture = shift.plan->fixture_name;

	CHECK_TEXT(admit(&shift, "A"), "golden_due");
	run(&shift, "GOOD", VERDICT_PASS);
	fail_at(&shift, "BAD", 5);
	CHECK_TEXT(run(&shift, "A", VERDICT_PASS), "");
	CHECK_TEXT(run(&shift, "B", VERDICT_ERROR), "");
	shift.plan->fixture_name = "another";
	CHECK_TEXT(admit(&shift, "C"), "golden_due");
	run(&shift, "C", VERDICT_PASS);
	shift.plan->fixture_name = fixture;
	CHECK_TEXT(admit(&shift, "B"), "");
	CHECK_TEXT(run(&shift, "B", VERDICT_FAIL), "golden_due");
	CHECK_TEXT(admit(&shift, "D"), "golden_due");
	results_close(shift.results);
}

static void a_wrong_golden_verdict_stops_production_until_it_is_right(void)
{
	struct shift shift = shift_with_goldens((struct golden_interval){ 0 });

	CHECK_TEXT(admit(&shift, "A"), "");
	CHECK_TEXT(run(&shift, "BAD", VERDICT_PASS), "golden_wrong");
	CHECK_CONTAINS(shift.warnings.items[0].text, "BAD passed, and must fail");
	run(&shift, "BAD", VERDICT_ABORTED);
	run(&shift, "GOOD", VERDICT_PASS);
	CHECK_TEXT(admit(&shift, "A"), "golden_wrong");
	CHECK_TEXT(run_with(&shift, "BAD", VERDICT_FAIL, "no_response", 0), "golden_wrong");
	CHECK_CONTAINS(shift.warnings.items[0].text, "not with open_led");
	fail_at(&shift, "BAD", 5);
	CHECK_TEXT(admit(&shift, "A"), "");
	CHECK_TEXT(fail_at(&shift, "GOOD", 5), "golden_wrong");
	CHECK_TEXT(admit(&shift, "A"), "golden_wrong");
	results_close(shift.results);
}

static void only_different_boards_in_a_row_point_at_a_pin(void)
{
	struct shift shift = shift_open((struct plan_rules){ .same_failure = 3 });
	const char *fixture = shift.plan->fixture_name;

	for (int i = 0; i < 3; i++)
		CHECK_TEXT(fail_at(&shift, "A", 5), "");
	CHECK_TEXT(fail_at(&shift, "B", 5), "");
	run(&shift, "C", VERDICT_PASS);
	CHECK_TEXT(fail_at(&shift, "D", 5), "");
	CHECK_TEXT(fail_at(&shift, "E", 6), "");
	CHECK_TEXT(fail_at(&shift, "F", 5), "");
	run(&shift, "F", VERDICT_PASS);
	run(&shift, "G", VERDICT_ERROR);
	shift.plan->fixture_name = "another";
	run(&shift, "H", VERDICT_PASS);
	CHECK_TEXT(fail_at(&shift, "I", 5), "");
	shift.plan->fixture_name = fixture;
	CHECK_TEXT(run_with(&shift, "J", VERDICT_FAIL, "weak_led", 5), "");
	CHECK_TEXT(fail_at(&shift, "K", 5), "same_failure");
	CHECK_CONTAINS(shift.warnings.items[0].text, "(CS5 is out)");
	CHECK_TEXT(fail_at(&shift, "K", 7), "");
	results_close(shift.results);
}

static void a_whole_chip_must_fail_in_the_same_way(void)
{
	struct shift shift = shift_open((struct plan_rules){ .same_failure = 2 });

	run_with(&shift, "A", VERDICT_FAIL, "wrong_resistor", 0);
	CHECK_TEXT(run_with(&shift, "B", VERDICT_FAIL, "no_response", 0), "");
	CHECK_TEXT(run_with(&shift, "C", VERDICT_FAIL, "no_response", 0), "same_failure");
	results_close(shift.results);
}

SUITE(TEST(the_cap_counts_no_fault_of_the_station), TEST(golden_boards_fall_due_with_time),
      TEST(golden_boards_fall_due_with_boards_on_their_own_fixture),
      TEST(a_wrong_golden_verdict_stops_production_until_it_is_right),
      TEST(only_different_boards_in_a_row_point_at_a_pin),
      TEST(a_whole_chip_must_fail_in_the_same_way))
