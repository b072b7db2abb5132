/* The first byte says which of a good set of files the rest replaces: '0' is the fixture file. */
#include <math.h>

#include "tests/fuzz/targets.h"
#include "tests/setup/files.h"

static void assert_whole(const struct plan *plan)
{
	assert(plan->fixture_name && plan->board_name && plan->chip_count > 0);
	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct plan_chip *chip = &plan->chips[i];

		assert(chip->part && chip->bus < plan->bus_count && chip->led_count > 0);
		assert(chip->address < 0x80 && isfinite(chip->resistor_ohm));
	}
	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];

		assert(led->sw - 1 < plan->chips[led->chip].sw_count);
		assert(led->cs - 1 < plan->chips[led->chip].cs_count);
		assert(plan_led_at(plan, led->chip, led->sw, led->cs) == i);
	}
}

/* A limit that bounds nothing would pass every board. */
static void assert_bounded(const struct plan_limit *limit)
{
	assert(limit && (isfinite(limit->low) || isfinite(limit->high)));
	assert(!isinf(limit->low) && !isinf(limit->high) && !(limit->low > limit->high));
}

int fuzz_files(const uint8_t *bytes, size_t size)
{
	struct plan_source sources[SOURCE_COUNT];
	struct remarks remarks = { 0 };

	if (size == 0)
		return 0;
	for (enum source_id file = 0; file < SOURCE_COUNT; file++)
		sources[file] =
			(struct plan_source){ file_names[file], (const uint8_t *)good_files[file],
					      strlen(good_files[file]) };
	sources[bytes[0] % SOURCE_COUNT].bytes = bytes + 1;
	sources[bytes[0] % SOURCE_COUNT].size = size - 1;

	struct plan *plan = plan_load_sources(sources, &remarks);

	assert(!plan == (remarks.made[REMARK_MISTAKE] > 0));
	if (plan)
		assert_whole(plan);
	for (size_t i = 0; plan && i < plan->check_count; i++)
		assert_bounded(plan->checks[i].limit);
	plan_free(plan);
	remarks_clear(&remarks);
	return 0;
}
