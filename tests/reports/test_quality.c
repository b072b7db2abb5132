#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "db/repair.h"
#include "reports/export.h"
#include "reports/quality/failures.h"
#include "reports/quality/report.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define CHECK_LACKS(text, part) CHECK(!strstr((text), (part)), "the page has %s", (part))
#define HOUR_MS 3600000

static const struct run_filter every_run = { 0 };

static const char *report(struct results *results, const struct run_filter *filter)
{
	REQUIRE(quality_report_write(results->store, filter, results_stream(results),
				     &results->err) == STATUS_OK);
	return strstr(results_text(results), "<body");
}

static const char *exported(struct results *results, const char *kind)
{
	const struct export_request request = { .kind = kind };

	REQUIRE(export_write(results->store, &request, results_stream(results), &results->err) ==
		STATUS_OK);
	return results_text(results);
}

static struct run_label label_of(const char *serial, int hour)
{
	return (struct run_label){ .serial = serial,
				   .started_at_ms = results_time("2025-03-03 00:00") +
						    (int64_t)hour * HOUR_MS };
}

/* With no readings, and a verdict of PASS. */
static struct record *bare_record(struct results *results)
{
	struct record *record = record_new(&results->plan);

	REQUIRE(record);
	record->verdict = VERDICT_PASS;
	return record;
}

static void take(struct record *record, enum measure_id measure, size_t index, double value)
{
	record->readings[record->plan->checks_of[measure].first + index] =
		(struct reading){ OUTCOME_PASS, true, value, 0.01 };
}

static struct record *blame(struct record *record, const char *cause, unsigned sw, unsigned cs)
{
	record->verdict = VERDICT_FAIL;
	snprintf(record->reason, sizeof(record->reason), "Because of %s", cause);
	record_add_finding(record, (struct finding){ .cause = cause, .sw = sw, .cs = cs }, "-");
	return record;
}

static void fail(struct results *results, struct run_label label, const char *cause)
{
	results_add(results, label, blame(bare_record(results), cause, 0, 0));
}

static void each_lost_board_is_under_one_cause(void)
{
	struct results *results = results_open();
	struct record *twice =
		blame(blame(blame(bare_record(results), "bridge", 0, 5), "open_led", 1, 1),
		      "open_led", 1, 2);
	struct run_label golden = label_of("G", 6);

	golden.kind = RUN_GOLDEN;
	record_add_finding(twice, (struct finding){ .cause = "remark", .advisory = true }, "-");
	results_add(results, label_of("A", 0), twice);
	fail(results, label_of("B", 1), "open_led");
	fail(results, label_of("B", 2), "on_retest");
	fail(results, label_of("C", 3), "open_led");
	results_add_verdict(results, label_of("D", 4), VERDICT_ERROR);
	results_add_verdict(results, label_of("E", 5), VERDICT_PASS);
	fail(results, golden, "of_golden");
	CHECK_TEXT(exported(results, "pareto"), "board,cause,units,share_percent,cumulative_"
						"percent,yield_loss_percent,units_found_on\n"
						"matrix,open_led,2,50.00,50.00,40.00,3\n"
						"matrix,bridge,1,25.00,75.00,20.00,1\n"
						"matrix,station_error,1,25.00,100.00,20.00,1\n");

	const char *page = report(results, &every_run);

	CHECK_CONTAINS(page, "<td>Open LED</td><td class='number'>2</td>");
	CHECK_CONTAINS(page,
		       "25.00 %</td><td class='number'>75.00 %</td><td class='number'>20.00 %");
	CHECK_CONTAINS(page, "First-pass yield</dt><dd>20.00 %");
	CHECK_CONTAINS(page, "4 boards whose latest verdict is not PASS");
	CHECK_CONTAINS(page, "Because of on_retest");
	CHECK_LACKS(page, "of_golden");
	CHECK(!strstr(results->text, "src=") && !strstr(results->text, "url(") &&
		      !strstr(results->text, "//"),
	      "the page refers to another file");
	results_close(results);
}

/*
 * Chip current: the steps 2, 1, 3 give 2 / 1.128, and the squares about 101.75 add up to 8.75.
 * LED current is 1 either side of it: 2 + 1.773² - 2 / 2 within, and (8 + 17.5) / 7 overall.
 */
static void capability_is_that_of_first_attempts(void)
{
	static const double percents[] = { 100, 102, 101, 104, 90 };
	static const char *const serials[] = { "A", "B", "C", "D", "A" };
	struct results *results = results_open();

	for (size_t i = 0; i < COUNT_OF(percents); i++) {
		struct record *record = bare_record(results);

		take(record, MEASURE_CHIP_CURRENT, 0, percents[i]);
		take(record, MEASURE_LED_CURRENT, 0, percents[i] - 1);
		take(record, MEASURE_LED_CURRENT, 1, percents[i] + 1);
		take(record, MEASURE_LED_CURRENT, 2, 0);
		take(record, MEASURE_IDLE_CURRENT, 0, 2);
		record->leds[2].open = true;
		results_add(results, label_of(serials[i], (int)i), record);
	}
	CHECK_TEXT(strchr(exported(results, "capability"), '\n') + 1,
		   "matrix,idle_current,,mA,,5.5,4,4,0,2.000000,2.000000,2.000000,0.000000,0."
		   "000000,,,,,moving range\n"
		   "matrix,led_current,,%,88,112,4,8,0,101.750000,99.000000,105.000000,2.035609,1."
		   "908627,1.97,1.68,2.10,1.79,between/within\n"
		   "matrix,chip_current,,%,88,112,4,4,0,101.750000,100.000000,104.000000,1.773050,"
		   "1.707825,2.26,1.93,2.34,2.00,moving range\n");

	const char *page = report(results, &every_run);

	CHECK_CONTAINS(page, "Cpk 1.68, Ppk 1.79, n = 8");
	CHECK_CONTAINS(page, "Cpk 1.93, Ppk 2.00, n = 4");
	CHECK_CONTAINS(page, "<title>101 to 101.5: 2</title>");
	CHECK_LACKS(page, "<title>Under");
	CHECK_CONTAINS(page, "No control limits");
	results_close(results);
}

static void each_pair_of_limits_is_a_measure_of_its_own(void)
{
	struct results *results = results_open();
	struct plan_check *checks =
		&results->checks[results->plan.checks_of[MEASURE_LED_CURRENT].first];
	const struct plan_limit red = { false, 2.9, 3.6, NAN, NAN, { 0 } };
	struct plan_limit limits[RESULTS_LEDS];

	for (size_t i = 0; i < RESULTS_LEDS; i++)
		if (results->leds[i].colour == 0)
			checks[i].limit = &red;
	results_add(results, label_of("A", 0), results_good_record(results));
	CHECK_CONTAINS(exported(results, "capability"), "led_current,U1 red,mA,2.9,3.6,1,64,");
	CHECK_CONTAINS(results->text, "led_current,U1,%,88,112,1,128,");

	results->plan.board_name = "picky";
	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		limits[i] = (struct plan_limit){ true, 80, 110 + (double)i / 10, NAN, NAN, { 0 } };
		checks[i].limit = &limits[i];
	}
	results_add(results, label_of("A", 1), results_good_record(results));
	CHECK_CONTAINS(exported(results, "capability"), "picky,led_current,,%,80,,1,192,");
	CHECK_CONTAINS(report(results, &every_run), "<h1>2 products</h1>");
	CHECK_CONTAINS(report(results, &(struct run_filter){ .board = "picky" }), "<h1>picky</h1>");
	CHECK_LACKS(results->text, "matrix");
	results_close(results);
}

enum story {
	FEEDER = 1 << 0,
	DRIFT = 1 << 1,
	OFFSET = 1 << 2,
	CONTACT = 1 << 3,
	NEW_LIMITS = 1 << 4,
	FIXTURE_DRIFT = 1 << 5,
};

#define BOARDS 240

/* Evenly spread over 0 to 1, and the same every time. */
static double scatter(uint64_t *state)
{
	*state = *state * 6364136223846793005U + 1442695040888963407U;
	return (double)(*state >> 40) / (1 << 24);
}

/* Ten days on three fixtures. One board in twenty has an open LED somewhere. */
static void add_board(struct results *results, unsigned stories, int i, uint64_t *state)
{
	static const char *const fixtures[] = { "north", "middle", "south" };
	const struct phrase serial = phrase("S%d", i);
	struct run_label label = label_of(serial.text, i);
	const bool drifts = stories & DRIFT || (stories & FIXTURE_DRIFT && i % 3 == 0);
	const double percent = 98 + 4 * scatter(state) + (drifts ? fmax(0, i - 120) / 15 : 0) -
			       (stories & OFFSET && i % 3 == 1 ? 2 : 0);

	label.lot = i / 48 == 1 ? "L2" : "L1";
	results->plan.fixture_name = fixtures[i % 3];
	if (stories & NEW_LIMITS && i == 130) {
		results->limits[MEASURE_CHIP_CURRENT].high = 110;
		results->plan.sources[SOURCE_LIMITS].size--;
	}

	struct record *record = bare_record(results);

	take(record, MEASURE_CHIP_CURRENT, 0, percent);
	if (stories & FEEDER && i / 48 == 1 && i % 2)
		blame(record, "open_led", 6, 4);
	else if (stories & CONTACT && i % 24 == 2)
		blame(record, "no_response", 0, 0);
	else if (i % 20 == 7)
		blame(record, "open_led", 1 + (unsigned)i / 20, 9);
	results_add(results, label, record);
	if (stories & CONTACT && i % 24 == 2)
		results_add_verdict(results, label, VERDICT_PASS);
}

static struct results *history(unsigned stories)
{
	struct results *results = results_open();
	uint64_t state = 1;

	REQUIRE(sql_script(store_sql(results->store), "PRAGMA synchronous = OFF", &results->err) ==
		STATUS_OK);
	for (int i = 0; i < BOARDS; i++)
		add_board(results, stories, i, &state);
	return results;
}

static int count_attention(const char *page)
{
	int count = 0;

	for (; (page = strstr(page, "<li><a href")); page++)
		count++;
	return count;
}

static void a_steady_line_raises_no_alarm(void)
{
	struct results *results = history(0);
	const char *page = report(results, &every_run);

	CHECK_CONTAINS(page, "12 boards have not passed");
	CHECK(count_attention(page) == 1, "%d things need attention", count_attention(page));
	CHECK_CONTAINS(page, "0 of 240 boards beyond the limits set on the first 48");
	CHECK_LACKS(page, "class='change'");
	results_close(results);
}

static void planted_stories_are_told(void)
{
	struct results *results = history(FEEDER | DRIFT | OFFSET | CONTACT | NEW_LIMITS);
	const char *page = report(results, &every_run);

	CHECK_CONTAINS(
		page,
		">U1 SW6 CS4 fails far more often than other LEDs</a>: on 24 boards (10.0 %)");
	CHECK_CONTAINS(page, "Mostly “Open LED” in lot L2, from 2025-03-05 to 2025-03-06");
	CHECK_CONTAINS(page, "SW6 CS4: 24 failures, 10.00 %");
	CHECK_CONTAINS(page, "for 2 days</a>: 2025-03-05 at 45.8 %, 2025-03-06 at 45.8 %");
	CHECK_CONTAINS(page, "for 1 lot</a>: L2 at 45.8 %");
	CHECK_CONTAINS(page, "Chip current drifted up on every fixture");
	CHECK_CONTAINS(page, "Chip current reads low on middle");
	CHECK_CONTAINS(page,
		       "Failures gather on south</a>: 10 of the 10 boards with “No response”");
	CHECK_CONTAINS(page,
		       "10 failures cleared on retest with no repair on record</a>: 10 on south");
	CHECK_CONTAINS(page, "2025-03-08</a>: Chip current was 88 to 112 % and is now 88 to 110 %");
	CHECK_CONTAINS(page, "changed on 2025-03-08 10:00 to version");
	CHECK_LACKS(page, ", on 2025-03-08");
	CHECK_LACKS(page, ">0 of 240 boards beyond");
	CHECK_CONTAINS(page, "And 9 earlier");
	results_close(results);
}

static void one_fixture_can_drift_alone(void)
{
	struct results *results = history(FIXTURE_DRIFT);

	CHECK_CONTAINS(report(results, &every_run), "Chip current drifted up on north<");
	CHECK_LACKS(results->text, "reads high");
	results_close(results);
}

static void a_noted_repair_explains_a_pass(void)
{
	struct results *results = results_open();
	const struct repair repair = { .serial = "MENDED", .note = "Replaced D1" };
	unsigned attempt;

	for (int i = 0; i < 2; i++) {
		const char *serial = i ? "MENDED" : "LUCKY";

		fail(results, label_of(serial, 0), "open_led");
		results_add_verdict(results, label_of(serial, 1), VERDICT_ERROR);
		if (i)
			REQUIRE(repair_add(results->store, &repair, &attempt, &results->err) ==
				STATUS_OK);
		results_add_verdict(results, label_of(serial, 2), VERDICT_PASS);
	}
	CHECK_CONTAINS(report(results, &every_run), "1 failure cleared on retest");
	CHECK_CONTAINS(results->text, "LUCKY");
	CHECK_LACKS(results->text, "MENDED");
	results_close(results);
}

static void names_are_never_markup(void)
{
	const char *name = "<i>'\"&%s";
	struct results *results = results_open();
	struct run_label label = label_of(name, 0);

	label.lot = label.operator_name = label.station = name;
	results->chip.name = results->leds[0].name = name;
	results->plan.board_name = results->plan.fixture_name = name;
	results_add(results, label, blame(results_good_record(results), name, 1, 1));
	results->plan.fixture_name = "other";
	results_add_verdict(results, label_of("B", 1), VERDICT_PASS);
	CHECK_CONTAINS(report(results, &every_run), "<h1>&#60;i&#62;&#39;&#34;&#38;%s</h1>");
	CHECK_LACKS(results->text, "<i>");
	CHECK_LACKS(report(results, &(struct run_filter){ .lot = name }), "<i>");
	results_close(results);
}

static void few_runs_or_none_still_make_a_page(void)
{
	struct results *results = results_open();

	CHECK_CONTAINS(report(results, &every_run), "no finished production run");
	fail(results, label_of("A", 0), "open_led");
	results_add_verdict(results, label_of("A", 30), VERDICT_PASS);
	CHECK_CONTAINS(report(results, &(struct run_filter){ .from = "2025-03-04" }),
		       "retests only");
	CHECK(quality_report_write(results->store, &(struct run_filter){ .to = "soon" },
				   results_stream(results), &results->err) == STATUS_INPUT,
	      "soon is a day");
	CHECK_TEXT(results_text(results), "");
	results_add_verdict(results, label_of("B", 24 * 200), VERDICT_PASS);
	CHECK_CONTAINS(report(results, &every_run), "Yield by week");
	results_close(results);
}

struct reader {
	const char *path;
	const char *zone;
	const char *expected;
	int matches;
};

#define READS 20

static void *read_reports(void *context)
{
	struct reader *reader = context;
	struct store *store;
	struct error err;

	if (store_open_to_read(reader->path, &store, &err) != STATUS_OK)
		return NULL;
	for (int i = 0; i < READS; i++) {
		char *page = NULL;
		size_t size;
		FILE *out = open_memstream(&page, &size);

		if (!out)
			break;
		if (quality_report_write(store, &(struct run_filter){ .time_zone = reader->zone },
					 out, &err) == STATUS_OK)
			reader->matches += strstr(page, reader->expected) != NULL;
		fclose(out);
		free(page);
	}
	store_close(store);
	return NULL;
}

static void threads_keep_their_own_time_zones(void)
{
	struct results *results = results_open();
	struct reader readers[] = {
		{ results->path, "Asia/Tokyo", "as of 2025-03-03 11:00", 0 },
		{ results->path, "America/Chicago", "as of 2025-03-02 20:00", 0 },
	};
	pthread_t threads[COUNT_OF(readers)];

	results_add(results, label_of("A", 2), results_good_record(results));
	for (size_t i = 0; i < COUNT_OF(readers); i++)
		REQUIRE(pthread_create(&threads[i], NULL, read_reports, &readers[i]) == 0);
	for (size_t i = 0; i < COUNT_OF(readers); i++) {
		pthread_join(threads[i], NULL);
		CHECK(readers[i].matches == READS, "%d were right in %s", readers[i].matches,
		      readers[i].zone);
	}
	results_close(results);
}

static void chances_are_binomial(void)
{
	CHECK(fabs(chance_of_share(8, 10, 0.5) - 56.0 / 1024) < 1e-9, "8 heads or more of 10");
	CHECK(fabs(chance_of_share(3, 3, 0.1) - 0.001) < 1e-12, "3 of 3");
}

SUITE(TEST(each_lost_board_is_under_one_cause), TEST(capability_is_that_of_first_attempts),
      TEST(each_pair_of_limits_is_a_measure_of_its_own), TEST(a_steady_line_raises_no_alarm),
      TEST(planted_stories_are_told), TEST(one_fixture_can_drift_alone),
      TEST(a_noted_repair_explains_a_pass), TEST(names_are_never_markup),
      TEST(few_runs_or_none_still_make_a_page), TEST(threads_keep_their_own_time_zones),
      TEST(chances_are_binomial))
