#include <stdlib.h>
#include <string.h>

#include "tests/campaign/campaign.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"

static void a_slice_meets_the_requirements(void)
{
	struct tally tally = { 0 };
	struct error err = { "" };
	char *text = NULL;
	size_t size = 0;
	FILE *log = open_memstream(&text, &size);

	REQUIRE(log);
	CHECK(campaign_run(&(struct campaign){ .seed = 1, .board_count = 120, .log = log }, &tally,
			   &err) == STATUS_OK,
	      "%s", err.message);
	tally_print(&tally, log);
	REQUIRE(fclose(log) == 0);
	CHECK(tally_meets_requirements(&tally), "%s", text);
	CHECK_CONTAINS(text, "Of 120 simulated boards");
	free(text);
}

/* After 999 good boards that pass and 98 defects that are located. */
static bool is_tolerated(size_t defect_count, struct trial trial)
{
	struct tally tally = { 0 };

	tally.cells[ROW_GOOD][PLANTED] = 999;
	tally.cells[0][CAUGHT] = tally.cells[0][LOCATED] = 98;
	tally_add(&tally, &(struct board){ .defect_count = defect_count }, &trial);
	return tally_meets_requirements(&tally);
}

static void each_requirement_can_fail(void)
{
	CU_ASSERT_TRUE(is_tolerated(0, (struct trial){ .verdict = VERDICT_PASS }));
	CU_ASSERT_TRUE(
		is_tolerated(1, (struct trial){ VERDICT_FAIL, .seen = true, .located = true }));
	CU_ASSERT_FALSE(is_tolerated(1, (struct trial){ VERDICT_FAIL, .seen = true }));
	CU_ASSERT_FALSE(is_tolerated(2, (struct trial){ VERDICT_PASS, .bad = true }));
	CU_ASSERT_FALSE(is_tolerated(0, (struct trial){ .verdict = VERDICT_FAIL }));
	CU_ASSERT_FALSE(is_tolerated(0, (struct trial){ .verdict = VERDICT_ERROR }));
	CU_ASSERT_FALSE(is_tolerated(0, (struct trial){ .violation = true }));
	CU_ASSERT_FALSE(is_tolerated(0, (struct trial){ .left_powered = true }));
}

/* So neither the number of cores nor a replay changes a result. */
static void a_board_does_not_depend_on_those_before_it(void)
{
	struct station station;
	struct trial trials[8];

	station_open(&station, "fixtures/strip.ini", 1);
	for (size_t i = 0; i < 2 * COUNT_OF(trials); i++) {
		const size_t number = i < COUNT_OF(trials) ? i : 2 * COUNT_OF(trials) - 1 - i;
		const struct board board = board_draw(station.plan, 1, number);
		struct trial trial;

		REQUIRE(trial_run(&trial, &board, station.sequencer));
		if (i == number)
			trials[number] = trial;
		else
			CHECK(strcmp(trial.note, trials[number].note) == 0, "%s", trial.note);
	}
	station_close(&station);
}

SUITE(TEST(a_slice_meets_the_requirements), TEST(each_requirement_can_fail),
      TEST(a_board_does_not_depend_on_those_before_it))
