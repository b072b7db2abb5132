/* What goes into the store comes out of the documented views, on a plain connection. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/results.h"
#include "tests/support/suite.h"

static const struct run_label first = { .serial = "A1" };

static struct reading *reading_of(struct record *record, enum measure_id measure, size_t index)
{
	return &record->readings[record->plan->checks_of[measure].first + index];
}

static void a_run_keeps_its_label(void)
{
	struct results *results = results_open();
	const int64_t start_ms = results_time("2025-03-03 08:15") + 7999;

	results_add(results,
		    (struct run_label){ "O'1", "st", "OP-17", "L7", RUN_GOLDEN, start_ms, NULL },
		    results_good_record(results));
	CHECK_ROWS(
		results,
		"SELECT serial, board, fixture, station, operator, lot, kind, attempt,"
		" started_at, seconds, verdict, reason, marginal, simulated FROM runs",
		"O'1|matrix|bench|st|OP-17|L7|golden|1|2025-03-03T08:15:07.999Z|9.125|PASS||0|1\n");
	CHECK_ROWS(results, "SELECT run LIKE '________-____-7___-____-____________' FROM runs",
		   "1\n");
	CHECK_ROWS(results, "SELECT step, seconds FROM step_times LIMIT 2",
		   "power|0.25\nopen_short|0.5\n");
	CHECK_ROWS(results, "SELECT name, chip, substr(hex, 1, 6), length(hex) FROM attachments",
		   "fault_bytes|U1|01FE00|96\n");
	results_close(results);
}

static void every_led_has_a_row(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	results->leds[17].name = "D9";
	record->leds[16].shorted = true;
	record->leds[16].outcome = OUTCOME_MARGINAL;
	record->leds[17] = (struct led_result){
		.detected = true,
		.open = true,
		.current_ma = -0.0012,
		.current_uncertainty_ma = 0.02,
		.light_lux = NAN,
		.light_uncertainty_lux = NAN,
		.outcome = OUTCOME_FAIL,
	};
	results_add_verdict(results, (struct run_label){ .serial = "A0" }, VERDICT_ERROR);
	results_add(results, first, record);
	CHECK_ROWS(results,
		   "SELECT chip, sw, cs, led, colour, open, short, current_ma, light_lux, verdict,"
		   " marginal FROM led_results WHERE serial = 'A1' AND sw = 2 AND cs <= 3",
		   "U1|2|1||green|0|1|3.216|411.6|PASS|1\n"
		   "U1|2|2|D9|green|1|0|-0.0012||FAIL|0\n"
		   "U1|2|3||green|0|0|3.218|411.8|PASS|0\n");
	CHECK_ROWS(results,
		   "SELECT count(*), count(open), count(current_ma), count(verdict)"
		   " FROM led_results WHERE serial = 'A0'",
		   "192|0|0|0\n");
	results_close(results);
}

static void every_judged_reading_has_a_row(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);
	char count[16];

	*reading_of(record, MEASURE_IDLE_CURRENT, 0) = (struct reading){ OUTCOME_FAIL, 1, NAN, 1 };
	*reading_of(record, MEASURE_LED_CURRENT, 18) = (struct reading){ OUTCOME_FAIL, 1, 50, 1 };
	*reading_of(record, MEASURE_LED_MISMATCH, 0) =
		(struct reading){ OUTCOME_TOO_CLOSE, true, 88.25, 0.5 };
	*reading_of(record, MEASURE_GHOST, 4) = (struct reading){ OUTCOME_FAIL, true, -3, NAN };
	*reading_of(record, MEASURE_BREATH_TIME, 2) =
		(struct reading){ OUTCOME_MARGINAL, true, 110, 0.1 };
	*reading_of(record, MEASURE_LED_LIGHT, 191) = (struct reading){ OUTCOME_FAIL, 1, 2, 1 };
	*reading_of(record, MEASURE_CALIBRATED_CURRENT, 1) =
		(struct reading){ OUTCOME_FAIL, true, 113, 1 };
	*reading_of(record, MEASURE_COLOUR_X, 0) = (struct reading){ 0 };
	results_add(results, first, record);
	CHECK_ROWS(results,
		   "SELECT step, measure, chip, sw, cs, colour, engine, value, unit, low, high,"
		   " uncertainty, verdict, marginal, too_close FROM measurements"
		   " WHERE verdict = 'FAIL' OR marginal",
		   "power|idle_current|||||||mA||5.5||FAIL|0|0\n"
		   "current|led_current|U1|2|3|green||50.0|%|88.0|112.0|1.0|FAIL|0|0\n"
		   "current|led_mismatch|U1|1|1|red||88.25|%|88.0|112.0|0.5|FAIL|0|1\n"
		   "ghosting|ghost|U1|5||||-3.0|%|88.0|112.0||FAIL|0|0\n"
		   "breath|breath_time|U1||||3|110.0|%|88.0|112.0|0.1|PASS|1|0\n"
		   "light|led_light|U1|12|16|blue||2.0|%|88.0|112.0|1.0|FAIL|0|0\n"
		   "calibrate|calibrated_current|U1|1|2|red||113.0|%|88.0|112.0|1.0|FAIL|0|0\n");
	snprintf(count, sizeof(count), "%zu\n", results->plan.check_count - 1);
	CHECK_ROWS(results, "SELECT count(*) FROM measurements", count);
	CHECK_ROWS(results, "SELECT marginal FROM runs", "1\n");
	results_close(results);
}

static void rounding_is_far_below_the_uncertainty(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);
	struct reading given[RESULTS_LEDS];

	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		const double size = pow(10, (double)i / 20 - 4);

		given[i] = (struct reading){ OUTCOME_PASS, true, i % 2 ? size : -size,
					     size * pow(10, 0.3 - (double)(i % 11) / 2) };
		*reading_of(record, MEASURE_LED_LIGHT, i) = given[i];
	}
	results_add(results, first, record);
	results_rows(results,
		     "SELECT value, uncertainty FROM measurements WHERE measure = 'led_light'");

	char *next = results->text;

	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		const double value = strtod(next, &next);
		const double uncertainty = strtod(next + 1, &next);
		const double allowed = given[i].uncertainty / 19;

		CHECK(fabs(value - given[i].value) <= allowed &&
			      fabs(uncertainty - given[i].uncertainty) <= allowed,
		      "%g ± %g came back as %g ± %g", given[i].value, given[i].uncertainty, value,
		      uncertainty);
	}
	results_close(results);
}

static void wild_readings_saturate(void)
{
	static const struct reading wild[] = {
		{ OUTCOME_FAIL, true, 1e300, 1 },    { OUTCOME_FAIL, true, -1e300, 1e300 },
		{ OUTCOME_FAIL, true, INFINITY, 1 }, { OUTCOME_FAIL, true, 1.5, INFINITY },
		{ OUTCOME_FAIL, true, 0, 0 },
	};
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	memcpy(reading_of(record, MEASURE_GHOST, 0), wild, sizeof(wild));
	results_add(results, first, record);
	CHECK_ROWS(results, "SELECT value, uncertainty FROM measurements WHERE verdict = 'FAIL'",
		   "1.0e+15|0.0\n-1.0e+15|\n|\n1.5|\n0.0|0.0\n");
	results_close(results);
}

static void findings_keep_their_order(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	record_add_finding(record, (struct finding){ .cause = "open_sw_line", .sw = 3 }, "SW3");
	record_add_finding(record,
			   (struct finding){ .cause = "note", .chip = PLAN_NONE, .advisory = true },
			   "hm");
	results_add(results, first, record);
	CHECK_ROWS(results, "SELECT rank, cause, chip, sw, cs, text, advisory FROM findings",
		   "1|open_sw_line|U1|3||SW3|0\n2|note||||hm|1\n");
	results_close(results);
}

static void a_run_keeps_the_limits_it_used(void)
{
	struct results *results = results_open();

	results_add(results, first, results_good_record(results));
	results_add(results, first, results_good_record(results));
	results->limits[MEASURE_SUPPLY_VOLTAGE].high = 5.25;
	results->plan.sources[SOURCE_LIMITS] = (struct plan_source){ "b", (const uint8_t *)"a", 1 };
	results_add(results, first, results_good_record(results));
	CHECK_ROWS(results, "SELECT count(*) FROM plan_version", "2\n");
	/* FNV-1a's published values are 85944171f73967e8 and af63dc4c8601ec8c, before folding. */
	CHECK_ROWS(results,
		   "SELECT attempt, limits_version, high, name, bytes FROM runs"
		   " JOIN measurements USING (run) JOIN run_files USING (run)"
		   " WHERE measure = 'supply_voltage' ORDER BY attempt",
		   "1|4171f739e27c|5.5|matrix.csv|foobar\n2|4171f739e27c|5.5|matrix.csv|foobar\n"
		   "3|dc4c860143ef|5.25|b|a\n");
	results_close(results);
}

static void one_board_is_found_by_index(void)
{
	static const char *const views[] = { "led_results", "measurements", "findings",
					     "step_times",  "attachments",  "run_files" };
	static const char *const clauses[] = {
		"WHERE run = 'x'",
		"WHERE serial = 'x'",
		"JOIN runs USING (run) WHERE runs.serial = 'x'",
		"WHERE run IN (SELECT run FROM runs WHERE serial = 'x')",
	};
	struct results *results = results_open();
	char statement[160];

	for (size_t i = 0; i < COUNT_OF(views) * COUNT_OF(clauses); i++) {
		snprintf(statement, sizeof(statement), "EXPLAIN QUERY PLAN SELECT v.* FROM %s v %s",
			 views[i / COUNT_OF(clauses)], clauses[i % COUNT_OF(clauses)]);

		const char *steps = results_rows(results, statement);

		CHECK(strstr(steps, "SEARCH") && !strstr(steps, "SCAN"), "%s\n%s", statement,
		      steps);
	}
	results_close(results);
}

static void a_run_of_every_step_takes_under_10_kb(void)
{
	const long runs = 100;
	struct results *results = results_open();
	const char *size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";

	results_add(results, first, results_good_record(results));

	const long before = strtol(results_rows(results, size), NULL, 10);

	for (long i = 0; i < runs; i++)
		results_add(results, first, results_good_record(results));

	const long each = (strtol(results_rows(results, size), NULL, 10) - before) / runs;

	CHECK(each < 10000, "a run takes %ld bytes", each);
	results_close(results);
}

SUITE(TEST(a_run_keeps_its_label), TEST(every_led_has_a_row), TEST(every_judged_reading_has_a_row),
      TEST(rounding_is_far_below_the_uncertainty), TEST(wild_readings_saturate),
      TEST(findings_keep_their_order), TEST(a_run_keeps_the_limits_it_used),
      TEST(one_board_is_found_by_index), TEST(a_run_of_every_step_takes_under_10_kb))
