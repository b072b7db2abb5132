#include <math.h>

#include "run/judge.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

static void a_reading_passes_only_by_its_own_uncertainty(void)
{
	static const struct plan_limit limit = {
		.low = 10, .high = 20, .warn_low = 12, .warn_high = NAN
	};
	static const struct {
		double value;
		double uncertainty;
		enum outcome outcome;
	} cases[] = {
		{ 15, 1, OUTCOME_PASS },        { 19, 1, OUTCOME_PASS },
		{ 19.5, 1, OUTCOME_TOO_CLOSE }, { 20.5, 1, OUTCOME_TOO_CLOSE },
		{ 21.5, 1, OUTCOME_FAIL },      { 11.5, 1, OUTCOME_MARGINAL },
		{ 10.5, 1, OUTCOME_TOO_CLOSE }, { 8.5, 1, OUTCOME_FAIL },
		{ 15, 6, OUTCOME_TOO_CLOSE },   { NAN, 1, OUTCOME_NONE },
		{ INFINITY, 1, OUTCOME_NONE },  { 15, NAN, OUTCOME_NONE },
		{ 25, -10, OUTCOME_NONE },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct reading reading = { .taken = true,
						 .value = cases[i].value,
						 .uncertainty = cases[i].uncertainty };

		CHECK(judge_reading(&limit, &reading) == cases[i].outcome, "case %zu", i);
	}
	CU_ASSERT_EQUAL(judge_reading(&limit, &(struct reading){ .value = 15 }), OUTCOME_NONE);
}

/* Gives the record of a good board, to be spoilt and judged again. */
static struct record *passed(struct station *station)
{
	station_cook(station, &(struct recipe){ .leds = "chip,sw,cs\nU1,1,1\nU1,1,2\nU1,2,1\n" },
		     1);
	EXPECT_VERDICT(station_run(station), VERDICT_PASS, NULL);
	return station->record;
}

static void any_one_missing_result_is_an_error(void)
{
	struct station station;
	struct record *record = passed(&station);

	for (size_t i = 0; i < station.plan->check_count; i++) {
		const struct reading kept = record->readings[i];

		record->readings[i].value = NAN;
		judge_record(record);
		EXPECT_VERDICT(record, VERDICT_ERROR, NULL);
		record->readings[i] = kept;
	}
	record->leds[2].detected = false;
	judge_record(record);
	EXPECT_VERDICT(record, VERDICT_ERROR, NULL);
	CU_ASSERT_EQUAL(record->leds[2].outcome, OUTCOME_NONE);
	station_close(&station);
}

static void any_one_failing_reading_is_a_fail_with_a_finding(void)
{
	struct station station;
	struct record *record = passed(&station);

	for (size_t i = 0; i < station.plan->check_count; i++) {
		const struct reading kept = record->readings[i];

		record->readings[i].value = 500;
		record->finding_count = 0;
		judge_record(record);
		EXPECT_VERDICT(record, VERDICT_FAIL, NULL);
		CHECK(record->finding_count == 1, "check %zu has %zu findings", i,
		      record->finding_count);
		record->readings[i] = kept;
	}
	station_close(&station);
}

static void a_failing_reading_outranks_a_later_stop(void)
{
	struct station station;
	struct record *record = passed(&station);

	record->stop = STATUS_STATION;
	record->stop_step = STEP_CURRENT;
	error_set(&record->stop_reason, "unplugged");
	judge_record(record);
	EXPECT_VERDICT(record, VERDICT_ERROR, NULL);
	CU_ASSERT_STRING_EQUAL(record->reason, "current: unplugged");
	record->leds[1].open = true;
	judge_record(record);
	EXPECT_VERDICT(record, VERDICT_FAIL, "open_led");
	CHECK_CONTAINS(record->reason, "is open; then current: unplugged");
	station_close(&station);
}

static void a_close_reading_fails_only_once_it_has_had_its_chance(void)
{
	struct station station;
	struct record *record = passed(&station);

	record_take(record, station.plan->checks_of[MEASURE_LED_CURRENT].first, 81, 2);
	record->stop = STATUS_ABORTED;
	record->stop_step = STEP_CURRENT;
	judge_record(record);
	EXPECT_VERDICT(record, VERDICT_ABORTED, NULL);
	record->stop = STATUS_OK;
	judge_record(record);
	EXPECT_VERDICT(record, VERDICT_FAIL, "weak_led");
	CHECK_CONTAINS(record->reason, "too close");
	station_close(&station);
}

SUITE(TEST(a_reading_passes_only_by_its_own_uncertainty), TEST(any_one_missing_result_is_an_error),
      TEST(any_one_failing_reading_is_a_fail_with_a_finding),
      TEST(a_failing_reading_outranks_a_later_stop),
      TEST(a_close_reading_fails_only_once_it_has_had_its_chance))
