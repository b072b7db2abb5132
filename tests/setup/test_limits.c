#include <math.h>

#include "tests/setup/files.h"

static const struct plan_check *check_of(const struct plan *plan, enum measure_id measure,
					 size_t index)
{
	REQUIRE(index < plan->checks_of[measure].count);
	return &plan->checks[plan->checks_of[measure].first + index];
}

static void converts_to_the_unit_of_the_measure(void)
{
	struct plan *plan = LOAD({ SOURCE_LIMITS, "88,112,%", "88%,\"112,5 %\",%" });
	const struct plan_limit *supply = check_of(plan, MEASURE_SUPPLY_VOLTAGE, 0)->limit;
	const struct plan_limit *idle = check_of(plan, MEASURE_IDLE_CURRENT, 0)->limit;
	const struct plan_limit *led = check_of(plan, MEASURE_LED_CURRENT, 0)->limit;

	CU_ASSERT(!supply->percent && supply->low == 4.5 && supply->high == 5.5);
	CU_ASSERT(isnan(idle->low) && idle->high == 12 && isnan(idle->warn_high));
	CU_ASSERT(led->percent && led->low == 88 && led->high == 112.5);
	CU_ASSERT(led->warn_low == 90 && led->warn_high == 110 && led->origin.line == 4);
	plan_free(plan);
}

/* Each row is more specific than the one before, and applies to the red die of D1. */
static void the_most_specific_row_applies(void)
{
	static const char *const selectors[] = { "U1,,", ",red,", "U1,red,", ",,d1", ",red,D1" };
	char rows[256] = "";

	for (size_t i = 0; i < COUNT_OF(selectors); i++) {
		snprintf(rows + strlen(rows), sizeof(rows) - strlen(rows),
			 "led_current,%s,%zu,9,mA\n", selectors[i], i);
		for (int before = 0; before < 2; before++) {
			char header_and_rows[300];
			struct plan *plan;

			snprintf(header_and_rows, sizeof(header_and_rows), "warn_high\n%s", rows);
			plan = before ? LOAD({ SOURCE_LIMITS, "warn_high\n", header_and_rows })
				      : LOAD({ SOURCE_LIMITS, "", rows });
			CHECK(check_of(plan, MEASURE_LED_CURRENT, 0)->limit->low == (double)i, "%s",
			      selectors[i]);
			CU_ASSERT(check_of(plan, MEASURE_LED_CURRENT, 3)->limit->percent);
			plan_free(plan);
		}
	}
}

static void a_row_names_a_package_or_a_position(void)
{
	struct plan *plan = LOAD(
		{ SOURCE_LIMITS, "", "led_current,,,D1,1,2,mA\nled_current,,,U3:2:46,3,4,mA\n" });
	static const double lows[] = { 1, 88, 1, 88, 88, 3 };

	for (size_t i = 0; i < COUNT_OF(lows); i++) {
		const struct plan_check *check = check_of(plan, MEASURE_LED_CURRENT, i);

		CHECK(check->led == i && check->limit->low == lows[i], "LED %zu", i);
	}
	plan_free(plan);
}

static void lists_the_readings_of_every_step(void)
{
	static const size_t counts[MEASURE_COUNT] = { 1, 1, 0, 6, 6, 3, 5, 6, 3, 6, 5, 5, 6 };
	struct plan *plan = LOAD(
		{ SOURCE_BOARD, "steps = ", "steps = Calibrate, color, light, breath, ghosting, " },
		{ SOURCE_LIMITS, "",
		  "ghost,,,,,1,%\nbreath_time,,,,85,115,%\nbreath_peak,,,,85,115,%\n"
		  "led_light,,,,10,,lux\ncolor_x,,,,0.1,0.7,\ncolour_y,,,,0.1,0.7,\n"
		  "colour_y,U2,red,,0.2,0.4,\ncalibrated_current,,,,97,103,%\n"
		  "shutdown_current,,,,,5,uA\n" });
	size_t total = 0;

	for (enum measure_id measure = 0; measure < MEASURE_COUNT; measure++) {
		CHECK(plan->checks_of[measure].count == counts[measure] &&
			      plan->checks_of[measure].first == total,
		      "%s", measure_info(measure)->name);
		total += counts[measure];
	}
	CU_ASSERT(plan->check_count == total);
	CU_ASSERT(check_of(plan, MEASURE_GHOST, 3)->chip == 1 &&
		  check_of(plan, MEASURE_GHOST, 3)->sw == 6);
	CU_ASSERT(check_of(plan, MEASURE_BREATH_TIME, 5)->engine == 3);
	CU_ASSERT(check_of(plan, MEASURE_COLOUR_Y, 2)->limit->low == 0.2);
	CU_ASSERT(check_of(plan, MEASURE_COLOUR_Y, 4)->colour == PLAN_NONE);
	plan_free(plan);
}

static void needs_no_file_if_nothing_is_judged(void)
{
	struct plan *plan =
		LOAD({ SOURCE_BOARD, "limits = l.csv\nsteps = power, open_short, current",
		       "steps = open_short" });

	CU_ASSERT(plan->check_count == 0 && !plan->sources[SOURCE_LIMITS].path);
	plan_free(plan);
}

static void refuses_bad_rows(void)
{
	static const struct slip slips[] = {
		{ "l.csv:5:",
		  "did you mean led_mismatch?",
		  { { SOURCE_LIMITS, "led_mismatch", "led_missmatch" } } },
		{ "l.csv:7:", "takes no limit", { { SOURCE_LIMITS, "", "open_short,,,,0,1,\n" } } },
		{ "l.csv:2:", "use V", { { SOURCE_LIMITS, "mV", "mA" } } },
		{ "l.csv:2:", "use V", { { SOURCE_LIMITS, "mV", "%" } } },
		{ "l.csv:4:", "use mA or %", { { SOURCE_LIMITS, "112,%", "112," } } },
		{ "l.csv:5:", "use %", { { SOURCE_LIMITS, "111,%", "111,mA" } } },
		{ "l.csv:2:",
		  "not in the unit of its row",
		  { { SOURCE_LIMITS, "4500", "4.5 V" } } },
		{ "l.csv:2:",
		  "ambiguous",
		  { { SOURCE_LIMITS, "4500,5500", "\"4,5\",\"5,500\"" } } },
		{ "l.csv:2:", "ambiguous", { { SOURCE_LIMITS, "4500,5500", "\"4,5\",5.500" } } },
		{ "l.csv:2:", "not a number", { { SOURCE_LIMITS, "4500", "nan" } } },
		{ "l.csv:2:", "below high", { { SOURCE_LIMITS, "4500", "5500" } } },
		{ "l.csv:2:", "both empty", { { SOURCE_LIMITS, "4500,5500", "," } } },
		{ "l.csv:4:", "warn_low", { { SOURCE_LIMITS, "%,90", "%,87" } } },
		{ "l.csv:4:", "warn_high", { { SOURCE_LIMITS, "90,110", "90,113" } } },
		{ "l.csv:4:", "below warn_high", { { SOURCE_LIMITS, "90,110", "101,99" } } },
		{ "l.csv:1:",
		  "did you mean warn_high?",
		  { { SOURCE_LIMITS, "warn_high", "warn_hihg" } } },
		{ "l.csv:1:", "column named led", { { SOURCE_LIMITS, ",led,", ",part," } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_rows_that_do_not_fit_the_board(void)
{
	static const struct slip slips[] = {
		{ "l.csv:7:",
		  "no chip named \"U4\"",
		  { { SOURCE_LIMITS, "", "ghost,U4,,,,1,%\n" } } },
		{ "l.csv:7:",
		  "did you mean green?",
		  { { SOURCE_LIMITS, "", "led_current,,gren,,1,2,mA\n" } } },
		{ "l.csv:7:",
		  "no LED is named \"D9\"",
		  { { SOURCE_LIMITS, "", "led_current,,,D9,1,2,mA\n" } } },
		{ "l.csv:7:",
		  "no LED is fitted",
		  { { SOURCE_LIMITS, "", "led_current,,,U1:9:9,1,2,mA\n" } } },
		{ "l.csv:7:",
		  "names nothing",
		  { { SOURCE_LIMITS, "", "led_current,U3,red,,1,2,mA\n" } } },
		{ "l.csv:7:",
		  "names nothing",
		  { { SOURCE_LIMITS, "", "led_light,U2,,D1,1,2,lux\n" } } },
		{ "l.csv:3:",
		  "chip cannot select",
		  { { SOURCE_LIMITS, "idle_current,", "idle_current,U1" } } },
		{ "l.csv:6:",
		  "colour cannot select",
		  { { SOURCE_LIMITS, "chip_current,,", "chip_current,,red" } } },
		{ "l.csv:7:",
		  "ties with line 4",
		  { { SOURCE_LIMITS, "", "led_current,,,,1,2,mA\n" } } },
		{ "l.csv:8:",
		  "ties with line 7",
		  { { SOURCE_LIMITS, "",
		      "led_current,,,D2,1,2,mA\nled_current,U1,,U1:1:2,1,2,mA\n" } } },
		{ "l.csv: ",
		  "led_current of D4 at U2 SW1 CS1 green and 2 more",
		  { { SOURCE_LIMITS, "led_current,", "led_current,U1" } } },
		{ "l.csv: ",
		  "no row covers shutdown_current",
		  { { SOURCE_FIXTURE, "",
		      "[current sleep]\npart = ina228\nbus = sensors\naddress = 0x41\nshunt = "
		      "100R\n" },
		    { SOURCE_FIXTURE, "sdb", "sleep_shunt" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
}

static void refuses_numbers_that_a_spreadsheet_has_changed(void)
{
	static const struct slip slips[] = {
		{ "l.csv:6:", "made a date", { { SOURCE_LIMITS, "90,110,%,,", "90,45782,%,," } } },
		{ "l.csv:3:", "made a date", { { SOURCE_LIMITS, "0.012,A", "45717,mA" } } },
		{ "l.csv:3:", "made a date", { { SOURCE_LIMITS, "0.012,A", "16497,mA" } } },
		{ "l.csv:3:", "made a date", { { SOURCE_LIMITS, "0.012,A", "45717.00,mA" } } },
		{ "l.csv:7:",
		  "made a date",
		  { { SOURCE_LIMITS, "", "shutdown_current,,,,,45782,uA\n" } } },
		{ "l.csv:5:", "every reading", { { SOURCE_LIMITS, "89,111", "0.89," } } },
		{ "l.csv:5:", "every reading", { { SOURCE_LIMITS, "89,111", "-11," } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_MISTAKE);
	plan_free(LOAD({ SOURCE_LIMITS, "0.012,A", "12345,uA" },
		       { SOURCE_LIMITS, "", "led_light,,,,12500,45000,lux\n" },
		       { SOURCE_LIMITS, "89,111", "40," }));
}

static void a_point_may_mark_thousands_unless_the_table_shows_otherwise(void)
{
#define HEADER "measure;chip;colour;led;low;high;unit\n"
	const char *good = good_files[SOURCE_LIMITS];
	const struct edit no_step = { SOURCE_BOARD, "power, open_short, current", "open_short" };
	const struct slip slip = {
		"l.csv:2:",
		"ambiguous",
		{ no_step, { SOURCE_LIMITS, good, HEADER "led_light;;;;1.250;;lux\n" } },
	};

	check_slips(&slip, 1, REMARK_MISTAKE);
	plan_free(LOAD(no_step, { SOURCE_LIMITS, good, HEADER "led_light;;;;1.250;2.5;lux\n" }));
	plan_free(LOAD({ SOURCE_LIMITS, "0.012,A", "1.250,mA" }));
}

static void warns_of_what_is_doubtful(void)
{
	static const struct slip slips[] = {
		{ "l.csv:1:",
		  "head it warn_low",
		  { { SOURCE_LIMITS, "warn_low", "warning_low" } } },
		{ "l.csv:5:", "reads 100 %", { { SOURCE_LIMITS, "89,111", "-10,10" } } },
		{ "l.csv:5:", "reads 100 %", { { SOURCE_LIMITS, "89,111", "8900%," } } },
		{ "l.csv:7:", "as bright", { { SOURCE_LIMITS, "", "ghost,,,,,100%,%\n" } } },
		{ "l.csv:7:",
		  "made a date",
		  { { SOURCE_LIMITS, "", "led_light,,,,1,45782,lux\n" } } },
	};

	check_slips(slips, COUNT_OF(slips), REMARK_WARNING);
}

SUITE(TEST(converts_to_the_unit_of_the_measure), TEST(the_most_specific_row_applies),
      TEST(a_row_names_a_package_or_a_position), TEST(lists_the_readings_of_every_step),
      TEST(needs_no_file_if_nothing_is_judged), TEST(refuses_bad_rows),
      TEST(refuses_rows_that_do_not_fit_the_board),
      TEST(refuses_numbers_that_a_spreadsheet_has_changed),
      TEST(a_point_may_mark_thousands_unless_the_table_shows_otherwise),
      TEST(warns_of_what_is_doubtful))
