/* Whatever a file holds, the outcome is a whole plan or a mistake. */
#include "tests/setup/files.h"

static void check_whole(const struct plan *plan)
{
	for (size_t c = 0; c < plan->chip_count; c++)
		REQUIRE(plan->chips[c].part && plan->chips[c].bus < plan->bus_count &&
			plan->chips[c].led_count > 0);
	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];
		const struct plan_chip *chip = &plan->chips[led->chip];

		REQUIRE(led->sw - 1 < chip->sw_count && led->cs - 1 < chip->cs_count);
		REQUIRE(plan_led_at(plan, led->chip, led->sw, led->cs) == i);
	}
	for (size_t i = 0; i < plan->check_count; i++)
		REQUIRE(plan->checks[i].limit);
	REQUIRE(plan->fixture_name && plan->board_name && plan->chip_count > 0);
	REQUIRE(!plan->steps[STEP_CURRENT] ||
		plan->checks_of[MEASURE_LED_CURRENT].count == plan->led_count);
}

/* `size` bytes at `at` give way to `filling`. */
static void load_damaged(enum source_id file, size_t at, size_t size, const char *filling)
{
	const char *good = good_files[file];
	char text[1024];
	const struct edit edits[MAX_EDITS] = { { file, good, text } };
	struct remarks remarks = { 0 };
	struct plan *plan;

	snprintf(text, sizeof(text), "%.*s%s%s", (int)at, good, filling, good + at + size);
	plan = load_edited(edits, &remarks);
	CHECK(!plan == (remarks.made[REMARK_MISTAKE] > 0), "%s", text);
	if (plan)
		check_whole(plan);
	plan_free(plan);
	remarks_clear(&remarks);
}

static void any_byte_may_be_wrong(void)
{
	static const char *const fillings[] = { "",  "\n", "\"", ",",    ";", "[",
						":", "9",  " ",  "\xB5", "=" };

	for (enum source_id file = 0; file < SOURCE_COUNT; file++) {
		for (size_t at = 0; good_files[file][at]; at++) {
			for (size_t i = at % 4; i < COUNT_OF(fillings); i += 4)
				load_damaged(file, at, 1, fillings[i]);
		}
	}
}

static void any_line_or_tail_may_be_missing(void)
{
	for (enum source_id file = 0; file < SOURCE_COUNT; file++) {
		const char *good = good_files[file];

		for (size_t at = 0; good[at]; at++) {
			load_damaged(file, at, strlen(good + at), "");
			if (at == 0 || good[at - 1] == '\n')
				load_damaged(file, at, strcspn(good + at, "\n"), "");
		}
	}
}

SUITE(TEST(any_byte_may_be_wrong), TEST(any_line_or_tail_may_be_missing))
