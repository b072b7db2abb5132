#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "reports/board_report.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define CHECK_LACKS(text, part) CHECK(!strstr((text), (part)), "the page has %s", (part))

static const struct run_label label = { .serial = "A1" };

static enum status try_report(struct results *results, const char *serial, const char *board)
{
	const enum status status = board_report_write(results->store, serial, board,
						      results_stream(results), &results->err);

	results_text(results);
	return status;
}

/* The page from its body on. */
static const char *report(struct results *results, const char *serial)
{
	REQUIRE(try_report(results, serial, NULL) == STATUS_OK);

	const char *body = strstr(results->text, "<body");

	REQUIRE(body);
	return body;
}

static size_t count_of(const char *text, const char *part)
{
	size_t count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

static void set_current(struct record *record, size_t led, double percent, enum outcome outcome)
{
	record->readings[record->plan->checks_of[MEASURE_LED_CURRENT].first + led] =
		(struct reading){ outcome, true, percent, 1.5 };
	record->leds[led].outcome = outcome;
}

static struct record *failed_record(struct results *results, const char *text)
{
	struct record *record = results_good_record(results);

	record->verdict = VERDICT_FAIL;
	record_add_finding(record, (struct finding){ .cause = "open_led" }, "%s", text);
	return record;
}

static void a_pass_is_summed_up(void)
{
	struct results *results = results_open();

	results_add(results, label, results_good_record(results));

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page, "<p class='verdict'>PASS</p>");
	CHECK_CONTAINS(page, "<b>Simulated.</b>");
	CHECK_CONTAINS(page, "97.0 to 103.2 %");
	CHECK_CONTAINS(page, "88 to 112 %");
	CHECK_CONTAINS(page, "≤ 5.5 µA");
	CHECK_CONTAINS(page, "all 192 pass");
	CHECK_CONTAINS(page, "9.125 s");
	CHECK_CONTAINS(page, "<b>01</b> <b>FE</b> 00 ");
	CHECK_CONTAINS(page, "4171f739e27c");
	CHECK(count_of(page, "class='result") == MEASURE_COUNT, "not one row for each measure");
	CHECK_LACKS(page, "What to repair");
	CHECK_LACKS(page, "Earlier attempts");
	CHECK(!strstr(results->text, "src=") && !strstr(results->text, "href=") &&
		      !strstr(results->text, "url("),
	      "the page refers to another file");
	results_close(results);
}

static void a_real_run_is_not_marked_simulated(void)
{
	struct results *results = results_open();

	store_close(results->store);
	REQUIRE(store_open(scratch_path(&results->scratch, "real.db"), STORE_REAL, &results->store,
			   &results->err) == STATUS_OK);
	results_add_verdict(results, label, VERDICT_PASS);
	CHECK_LACKS(report(results, "A1"), "imulated");
	results_close(results);
}

static void a_failure_says_what_and_where(void)
{
	struct results *results = results_open();
	struct record *record = failed_record(results, "D1 is open: resolder it");

	record_add_finding(record, (struct finding){ .cause = "x", .advisory = true }, "A remark");
	set_current(record, 0, 0, OUTCOME_FAIL);
	set_current(record, 1, 0.5, OUTCOME_FAIL);
	set_current(record, 17, 61.2, OUTCOME_FAIL);
	set_current(record, 18, 88.5, OUTCOME_TOO_CLOSE);
	set_current(record, 19, 91, OUTCOME_MARGINAL);
	record->leds[0].open = true;
	record->leds[1].shorted = true;
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page, "'repairs'>\n<li><b>D1 is open</b>: resolder it</li>\n</ol>");
	CHECK_CONTAINS(page, "'notes'>\n<li><b>A remark</b></li>\n</ol>");
	CHECK_CONTAINS(page, "U1 SW1 CS1: open");
	CHECK_CONTAINS(page, "U1 SW1 CS2: shorted");
	CHECK_CONTAINS(page, "U1 SW2 CS2: out of limits");
	CHECK_CONTAINS(page, "187 passed");
	CHECK(count_of(page, "<path transform") == (5 + 4) + 4 + 2,
	      "not a glyph for each on the map and in its key, and on the two heat maps");
	CHECK_CONTAINS(page, "green, U1 SW2 CS2</span></td><td class='number'>61.2 %");
	CHECK_CONTAINS(page, "where open or shorted</span></td><td class='number'>0.0 to 0.5 %");
	CHECK_CONTAINS(page, "fail, too close");
	CHECK_CONTAINS(page, "'result near'>marginal");
	CHECK_CONTAINS(page, "4 of 192 fail");
	results_close(results);
}

static void long_lists_are_cut_short(void)
{
	struct results *results = results_open();
	struct plan_limit limits[RESULTS_LEDS];
	struct record *record = failed_record(results, "Wrong resistor");

	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		limits[i] = (struct plan_limit){ true, 80, 110 + (double)i / 10, NAN, NAN, { 0 } };
		results->checks[results->plan.checks_of[MEASURE_LED_CURRENT].first + i].limit =
			&limits[i];
		set_current(record, i, 200, OUTCOME_FAIL);
	}
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK(count_of(page, "class='result") == 24 + MEASURE_COUNT, "too many rows");
	CHECK_CONTAINS(page, "And 168 more");
	CHECK_CONTAINS(page, "various");
	CHECK_CONTAINS(page, "all 192 fail");
	results_close(results);
}

struct place {
	double x;
	double y;
};

static struct place die_at(const char *page, const char *position)
{
	const char *title = strstr(page, position);
	char *end;

	REQUIRE(title);

	const double x = strtod(strstr(title, "x='") + 3, &end);

	return (struct place){ x, strtod(strstr(end, "y='") + 3, NULL) };
}

static void dies_lie_side_by_side_at_their_place(void)
{
	struct results *results = results_open();

	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		const unsigned key_row = (results->leds[i].sw - 1) / 3;

		results->leds[i].x = -19.0 * results->leds[i].cs;
		results->leds[i].y = 19.0 * key_row;
	}
	results_add(results, label, results_good_record(results));

	const char *page = report(results, "A1");
	const struct place red = die_at(page, "SW1 CS2:");
	const struct place green = die_at(page, "SW2 CS2:");
	const struct place blue = die_at(page, "SW3 CS2:");
	const struct place right = die_at(page, "SW1 CS1:");
	const struct place below = die_at(page, "SW4 CS2:");

	CHECK(red.x < green.x && green.x < blue.x && blue.x < right.x && red.y == blue.y,
	      "the dies are not side by side");
	CHECK(below.x == red.x && fabs((below.y - red.y) - (right.x - red.x)) < 0.2,
	      "the map is not to scale");
	CHECK_LACKS(page, "by SW and CS");

	results->leds[7].x = NAN;
	results_add(results, label, results_good_record(results));
	CHECK_CONTAINS(report(results, "A1"), "SW1 CS8:");
	results_close(results);
}

static void earlier_attempts_say_what_failed(void)
{
	struct results *results = results_open();
	struct record *record = record_new(&results->plan);

	REQUIRE(record);
	results_add(results, label, failed_record(results, "D7 is shorted: replace it"));
	record->stop = STATUS_STATION;
	error_set(&record->stop_reason, "no adapter");
	snprintf(record->reason, sizeof(record->reason), "power: no adapter");
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page, "<p class='verdict'>ERROR</p>");
	CHECK_CONTAINS(page, "Earlier attempts");
	CHECK_CONTAINS(page, "<div>D7 is shorted</div>");
	CHECK_LACKS(page, "LED map");
	CHECK_LACKS(page, "class='result");

	results_begin(results, label);
	page = report(results, "A1");
	CHECK_CONTAINS(page, "<p class='verdict'>UNFINISHED</p>");
	CHECK_CONTAINS(page, "power: no adapter");
	CHECK(count_of(page, "class='tag'") == 2, "not two earlier attempts");
	results_close(results);
}

static void names_are_never_markup(void)
{
	const char *name = "<i>'\"&%s";
	struct results *results = results_open();
	struct record *record = failed_record(results, name);

	results->chip.name = results->leds[0].name = name;
	results->plan.board_name = results->plan.fixture_name = name;
	set_current(record, 0, 0, OUTCOME_FAIL);
	results_add_verdict(results, (struct run_label){ name, name, name, name, 0, 0, NULL },
			    VERDICT_FAIL);
	results_add(results, (struct run_label){ name, name, name, name, 0, 0, NULL }, record);
	CHECK_CONTAINS(report(results, name), "<h1>&#60;i&#62;&#39;&#34;&#38;%s</h1>");
	CHECK_LACKS(results->text, "<i>");
	results_close(results);
}

static void the_serial_must_name_one_board(void)
{
	struct results *results = results_open();

	results_add_verdict(results, label, VERDICT_PASS);
	CHECK(try_report(results, "a1", NULL) == STATUS_INPUT && !*results->text, "a1 is known");
	CHECK_CONTAINS(results->err.message, "no run of serial a1");
	CHECK(try_report(results, "A1", "panel") == STATUS_INPUT, "A1 is a panel");
	results->plan.board_name = "panel";
	results_add_verdict(results, label, VERDICT_FAIL);
	CHECK(try_report(results, "A1", NULL) == STATUS_INPUT, "one of two was picked");
	CHECK_CONTAINS(results->err.message, "matrix, panel");
	CHECK(try_report(results, "A1", "panel") == STATUS_OK, "%s", results->err.message);
	CHECK_CONTAINS(results->text, "<p class='verdict'>FAIL</p>");
	CHECK_LACKS(results->text, "Earlier attempts");
	results_close(results);
}

static void heat_maps_shade_by_the_median_of_like_leds(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	for (size_t i = 0; i < RESULTS_LEDS; i++) {
		record->leds[i].current_ma = 4;
		record->leds[i].light_lux = 100.0 * (double)(results->leds[i].colour + 1);
	}
	record->leds[0].current_ma = 4.24;
	record->leds[17].light_lux = 80;
	record->leds[17].outcome = OUTCOME_FAIL;
	record->readings[results->plan.checks_of[MEASURE_LED_LIGHT].first + 17].outcome =
		OUTCOME_FAIL;
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page,
		       "good shade s7'><title>red, U1 SW1 CS1: 4.24 mA, 106.0 % of the median<");
	CHECK_CONTAINS(page, "good shade s4'><title>green, U1 SW2 CS2: 4 mA");
	CHECK_CONTAINS(page,
		       "bad shade s1'><title>green, U1 SW2 CS2: 80 lux, 40.0 % of the median; out");
	CHECK(count_of(page, "shade s4") == 2 * RESULTS_LEDS - 2, "colours were compared");
	CHECK_CONTAINS(page, "<li class='s6'><span>105</span>");
	results_close(results);
}

static void a_breath_is_drawn_against_its_limits(void)
{
	/* Not judged; 100 % where that is due; 60 % likewise; -1 % where nothing is. */
	static const uint8_t trace[] = {
		100, 0, 0xf4, 1, 0,    0x80, 200,  0, 0xe8, 3,    0xe8, 3,
		44,  1, 0x58, 2, 0xe8, 3,    0x90, 1, 0xf6, 0xff, 0,    0
	};
	struct results *results = results_open();
	struct record *record = results_good_record(results);

	REQUIRE(record_attach(record, "breath_trace", 0, trace, sizeof(trace), &results->err) ==
		STATUS_OK);
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page, "<title>0.1 s: 50.0 %</title></circle>");
	CHECK_CONTAINS(page, "<title>0.2 s: 100.0 %, where 100.0 % was due</title></circle>");
	CHECK_CONTAINS(page, "<title>0.3 s: 60.0 %, where 100.0 % was due</title></path>");
	CHECK_CONTAINS(page, "<title>0.4 s: -1.0 %, where 0.0 % was due</title></circle>");
	CHECK(count_of(page, "title='Engine") == 3, "not three engines");
	CHECK_LACKS(page, "not applicable");
	CHECK_LACKS(page, "<b>E8</b>");
	results_close(results);
}

static void a_chip_without_engines_has_no_breath_time(void)
{
	struct results *results = results_open();
	const struct check_range times = results->plan.checks_of[MEASURE_BREATH_TIME];

	for (size_t i = 0; i < times.count; i++)
		results->checks[times.first + i].measure = MEASURE_CHIP_CURRENT;
	results_add(results, label, results_good_record(results));
	CHECK_CONTAINS(report(results, "A1"), "Breath time <span class='quiet'>U1</span>");
	CHECK(count_of(results->text, "not applicable") == 1, "not one such row");
	results_close(results);
}

static void ghost_and_colour_failures_are_labelled(void)
{
	struct results *results = results_open();
	struct record *record = results_good_record(results);
	const struct check_range *checks = results->plan.checks_of;

	record->readings[checks[MEASURE_GHOST].first + 2] =
		(struct reading){ OUTCOME_FAIL, true, 900, 5 };
	record->readings[checks[MEASURE_COLOUR_X].first + 1] =
		(struct reading){ OUTCOME_FAIL, true, 0.57, 0.01 };
	results_add(results, label, record);

	const char *page = report(results, "A1");

	CHECK_CONTAINS(page, "'failed'>Worst row 900 %");
	CHECK_CONTAINS(page, "Bars are cut off at 336 %");
	CHECK(count_of(page, "class='bar bad'") == 1 && count_of(page, "<title>SW") == 24,
	      "not a bar for each row");
	CHECK_CONTAINS(page, "<title>U1 green: x 0.57, y 5</title></path>");
	CHECK_CONTAINS(page, "<title>U1 red: x 5, y 5</title></circle>");
	results_close(results);
}

SUITE(TEST(heat_maps_shade_by_the_median_of_like_leds), TEST(a_breath_is_drawn_against_its_limits),
      TEST(a_chip_without_engines_has_no_breath_time), TEST(ghost_and_colour_failures_are_labelled),
      TEST(a_pass_is_summed_up), TEST(a_real_run_is_not_marked_simulated),
      TEST(a_failure_says_what_and_where), TEST(long_lists_are_cut_short),
      TEST(dies_lie_side_by_side_at_their_place), TEST(earlier_attempts_say_what_failed),
      TEST(names_are_never_markup), TEST(the_serial_must_name_one_board))
