#include "cli/plan_view.h"

#include <stdlib.h>

static int compare_lines(const void *left, const void *right)
{
	const unsigned a = ((const struct limit_use *)left)->limit->origin.line;
	const unsigned b = ((const struct limit_use *)right)->limit->origin.line;

	return (a > b) - (a < b);
}

struct limit_use *plan_limits_in_force(const struct plan *plan, size_t *count)
{
	struct limit_use *uses = calloc(plan->check_count + 1, sizeof(*uses));

	*count = 0;
	if (!uses)
		return NULL;
	for (size_t i = 0; i < plan->check_count; i++) {
		const struct measure *measure = measure_info(plan->checks[i].measure);
		const struct plan_limit *limit = plan->checks[i].limit;

		uses[i] = (struct limit_use){ measure, limit, limit->percent ? "%" : measure->unit,
					      1 };
	}
	qsort(uses, plan->check_count, sizeof(*uses), compare_lines);
	for (size_t i = 0; i < plan->check_count; i++) {
		if (*count > 0 && uses[*count - 1].limit == uses[i].limit)
			uses[*count - 1].readings++;
		else
			uses[(*count)++] = uses[i];
	}
	return uses;
}

const char *protocol_name(enum protocol protocol)
{
	return protocol == PROTOCOL_SPI ? "SPI" : "I2C";
}

const char *light_part_name(enum light_part part)
{
	return part == LIGHT_OPT4048 ? "OPT4048" : "OPT4001";
}

const char *source_name(enum source_id id)
{
	static const char *const names[SOURCE_COUNT] = {
		[SOURCE_FIXTURE] = "fixture",
		[SOURCE_BOARD] = "board",
		[SOURCE_LEDS] = "leds",
		[SOURCE_LIMITS] = "limits",
	};

	return names[id];
}

bool plan_is_first_of_colour(const struct plan *plan, size_t led)
{
	size_t first = 0;

	while (plan->leds[first].colour != plan->leds[led].colour)
		first++;
	return first == led;
}
