#include <stdlib.h>
#include <string.h>

#include "reports/export.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define MONDAY "2025-03-03 08:00"
#define TUESDAY "2025-03-04 08:00"

static void add(struct results *results, const char *serial, const char *time, enum verdict verdict)
{
	const struct run_label label = { .serial = serial, .started_at_ms = results_time(time) };

	results_add_verdict(results, label, verdict);
}

static const char *yield(struct results *results, const char *by, struct run_filter filter)
{
	static const char header[] = "group,board,units,first_pass,first_pass_yield,final_pass,"
				     "final_yield,runs,pass,fail,error,aborted\n";
	const struct export_request request = { .kind = "yield", .by = by, .filter = filter };

	REQUIRE(export_write(results->store, &request, results_stream(results), &results->err) ==
		STATUS_OK);
	REQUIRE(strncmp(results_text(results), header, strlen(header)) == 0);
	return results->text + strlen(header);
}

static const struct run_filter everything;

static struct results *open_two_days(void)
{
	struct results *results = results_open();

	add(results, "1", MONDAY, VERDICT_PASS);
	add(results, "2", MONDAY, VERDICT_FAIL);
	add(results, "2", MONDAY, VERDICT_PASS);
	add(results, "3", MONDAY, VERDICT_FAIL);
	add(results, "4", MONDAY, VERDICT_ABORTED);
	add(results, "4", MONDAY, VERDICT_PASS);
	add(results, "5", MONDAY, VERDICT_ERROR);
	add(results, "5", MONDAY, VERDICT_PASS);
	add(results, "3", TUESDAY, VERDICT_PASS);
	add(results, "6", TUESDAY, VERDICT_PASS);
	add(results, "6", TUESDAY, VERDICT_FAIL);
	return results;
}

static void days_add_up_to_weeks(void)
{
	struct results *results = open_two_days();

	CHECK_TEXT(yield(results, NULL, everything),
		   "2025-03-03,matrix,5,1,20.00,5,100.00,8,4,2,1,1\n"
		   "2025-03-04,matrix,1,1,100.00,0,0.00,3,2,1,0,0\n");
	CHECK_TEXT(yield(results, "week", everything),
		   "2025-W10,matrix,6,2,33.33,5,83.33,11,6,3,1,1\n");
	CHECK_TEXT(yield(results, "all", everything), "all,matrix,6,2,33.33,5,83.33,11,6,3,1,1\n");
	results_close(results);
}

static void a_filter_does_not_cut_a_history(void)
{
	struct results *results = open_two_days();

	CHECK_TEXT(yield(results, "all", (struct run_filter){ .to = "2025-03-03" }),
		   "all,matrix,5,1,20.00,5,100.00,8,4,2,1,1\n");
	CHECK_TEXT(yield(results, "all", (struct run_filter){ .from = "2025-03-04" }),
		   "all,matrix,1,1,100.00,0,0.00,3,2,1,0,0\n");
	CHECK_TEXT(yield(results, "all", (struct run_filter){ .board = "other" }), "");
	results_close(results);
}

static void only_finished_production_runs_count(void)
{
	struct results *results = results_open();
	struct run_label label = { .serial = "1", .kind = RUN_STUDY };

	results_add_verdict(results, label, VERDICT_FAIL);
	add(results, "1", MONDAY, VERDICT_PASS);
	label.kind = RUN_GOLDEN;
	results_add_verdict(results, label, VERDICT_FAIL);
	results_begin(results, (struct run_label){ .serial = "1" });
	results_begin(results, (struct run_label){ .serial = "2" });
	CHECK_TEXT(yield(results, "all", everything), "all,matrix,1,1,100.00,1,100.00,1,1,0,0,0\n");
	results_close(results);
}

static void a_retest_bench_has_runs_but_no_yield(void)
{
	static const char *const groupings[] = { "lot", "fixture", "station", "operator" };
	struct results *results = results_open();
	char expected[128];

	results->plan.fixture_name = "fixture1";
	results_add_verdict(results,
			    (struct run_label){ "1", "station1", "operator1", "lot1", 0, 0, NULL },
			    VERDICT_FAIL);
	results->plan.fixture_name = "fixture2";
	results_add_verdict(results,
			    (struct run_label){ "1", "station2", "operator2", "lot2", 0, 0, NULL },
			    VERDICT_PASS);
	for (size_t i = 0; i < COUNT_OF(groupings); i++) {
		snprintf(expected, sizeof(expected),
			 "%s1,matrix,1,0,0.00,1,100.00,1,0,1,0,0\n%s2,matrix,0,0,,0,,1,1,0,0,0\n",
			 groupings[i], groupings[i]);
		CHECK_TEXT(yield(results, groupings[i], everything), expected);
	}
	results_close(results);
}

static void products_are_counted_apart(void)
{
	struct results *results = results_open();

	add(results, "1", MONDAY, VERDICT_FAIL);
	results->plan.board_name = "keyboard";
	add(results, "1", TUESDAY, VERDICT_PASS);
	CHECK_TEXT(yield(results, "lot", everything), ",keyboard,1,1,100.00,1,100.00,1,1,0,0,0\n"
						      ",matrix,1,0,0.00,0,0.00,1,0,1,0,0\n");
	results_close(results);
}

static void weeks_are_those_of_iso_8601(void)
{
	struct results *results = results_open();

	add(results, "1", "2021-01-03 23:59", VERDICT_PASS);
	add(results, "2", "2021-01-04 00:00", VERDICT_PASS);
	add(results, "3", "2024-12-30 12:00", VERDICT_PASS);
	CHECK_TEXT(yield(results, "week", everything),
		   "2020-W53,matrix,1,1,100.00,1,100.00,1,1,0,0,0\n"
		   "2021-W01,matrix,1,1,100.00,1,100.00,1,1,0,0,0\n"
		   "2025-W01,matrix,1,1,100.00,1,100.00,1,1,0,0,0\n");
	results_close(results);
}

/* The times are in UTC: the minute before the day, its first and last, and the one after. */
static void check_day(const char *zone, unsigned hour, const char *day, const char *const times[4])
{
	const struct run_filter only = { day, day, .time_zone = zone, .day_start_hour = hour };
	const struct run_filter all = { .time_zone = zone, .day_start_hour = hour };
	struct results *results = results_open();
	char expected[64];

	for (size_t i = 0; i < 4; i++)
		add(results, times[i], times[i], i == 1 || i == 2 ? VERDICT_PASS : VERDICT_FAIL);
	snprintf(expected, sizeof(expected), "%s,matrix,2,2,100.00,2,100.00,2,2,0,0,0\n", day);
	CHECK_TEXT(yield(results, "day", only), expected);
	CHECK_CONTAINS(yield(results, "day", all), expected);
	results_close(results);
}

static void daylight_saving_days_have_23_and_25_hours(void)
{
	check_day("Europe/Berlin", 6, "2025-03-29",
		  (const char *[]){ "2025-03-29 04:59", "2025-03-29 05:00", "2025-03-30 03:59",
				    "2025-03-30 04:00" });
	check_day("America/New_York", 0, "2025-11-02",
		  (const char *[]){ "2025-11-02 03:59", "2025-11-02 04:00", "2025-11-03 04:59",
				    "2025-11-03 05:00" });
}

static void the_starting_hour_may_be_skipped_or_repeated(void)
{
	check_day("Europe/Berlin", 2, "2025-03-30",
		  (const char *[]){ "2025-03-30 00:59", "2025-03-30 01:00", "2025-03-30 23:59",
				    "2025-03-31 00:00" });
	check_day("Europe/Berlin", 2, "2025-10-26",
		  (const char *[]){ "2025-10-25 23:59", "2025-10-26 00:00", "2025-10-27 00:59",
				    "2025-10-27 01:00" });
}

static void the_stations_own_zone_plays_no_part(void)
{
	REQUIRE(setenv("TZ", "Asia/Tokyo", 1) == 0);
	check_day(NULL, 0, "2025-06-01",
		  (const char *[]){ "2025-05-31 23:59", "2025-06-01 00:00", "2025-06-01 23:59",
				    "2025-06-02 00:00" });
	check_day("Asia/Kolkata", 23, "2025-06-01",
		  (const char *[]){ "2025-06-01 17:29", "2025-06-01 17:30", "2025-06-02 17:29",
				    "2025-06-02 17:30" });
	CHECK_TEXT(getenv("TZ"), "Asia/Tokyo");
}

SUITE(TEST(days_add_up_to_weeks), TEST(a_filter_does_not_cut_a_history),
      TEST(only_finished_production_runs_count), TEST(a_retest_bench_has_runs_but_no_yield),
      TEST(products_are_counted_apart), TEST(weeks_are_those_of_iso_8601),
      TEST(daylight_saving_days_have_23_and_25_hours),
      TEST(the_starting_hour_may_be_skipped_or_repeated), TEST(the_stations_own_zone_plays_no_part))
