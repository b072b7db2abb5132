#include "diagnosis/coverage.h"

#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "chips/part.h"

struct defect_class {
	const char *name;
	bool applies; /* to this board at all */
	bool seen;
	const char *needs;
};

struct neighbours coverage_of_neighbours(const struct plan *plan)
{
	struct neighbours neighbours = { 0 };

	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];
		const size_t next[] = { plan_led_at(plan, led->chip, led->sw, led->cs + 1),
					plan_led_at(plan, led->chip, led->sw + 1, led->cs) };

		for (size_t n = 0; n < COUNT_OF(next); n++) {
			neighbours.pairs += next[n] != PLAN_NONE;
			neighbours.in_one_zone +=
				next[n] != PLAN_NONE && plan->leds[next[n]].zone == led->zone;
		}
	}
	return neighbours;
}

static bool takes(const struct plan *plan, enum measure_id measure)
{
	return plan->checks_of[measure].count > 0;
}

static void list(const struct defect_class *classes, size_t count, bool seen,
		 struct remarks *remarks)
{
	char text[1024] = "";

	for (size_t i = 0; i < count; i++) {
		if (!classes[i].applies || classes[i].seen != seen)
			continue;

		const size_t length = strlen(text);

		snprintf(text + length, sizeof(text) - length, seen ? "%s%s" : "%s%s (needs %s)",
			 length > 0 ? ", " : "", classes[i].name, classes[i].needs);
	}
	if (text[0] != '\0')
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 }, "%s see: %s",
			    seen ? "can" : "cannot", text);
}

void coverage_review(const struct plan *plan, struct remarks *remarks)
{
	const bool *steps = plan->steps;
	bool engines = false;
	bool ramps = false;
	bool fast_clocks = false;

	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct part *part = plan->chips[i].part;

		engines |= part->breath_engines > 0;
		ramps |= part->breath_engines == 0;
		fast_clocks |= part->breath_engines > 0 && part->pwm_frequency_hz.count > 1;
	}

	const struct defect_class classes[] = {
		{ "a silent chip or a stuck bus", true, true, "" },
		{ "a supply short", true, plan->supply.fitted, "a supply monitor" },
		{ "an idle leak", true, takes(plan, MEASURE_IDLE_CURRENT),
		  "power and a supply monitor" },
		{ "a shutdown leak", true, takes(plan, MEASURE_SHUTDOWN_CURRENT),
		  "power and a sleep monitor" },
		{ "open LEDs and lines", true, steps[STEP_OPEN_SHORT] || steps[STEP_CURRENT],
		  "open_short" },
		{ "shorted LEDs", true, steps[STEP_OPEN_SHORT], "open_short" },
		{ "weak LEDs", true, steps[STEP_CURRENT], "current" },
		{ "a wrong set resistor", true, steps[STEP_CURRENT], "current" },
		{ "bridges and ghosting between zones", true, steps[STEP_GHOSTING], "ghosting" },
		{ "bridges within a zone",
		  steps[STEP_GHOSTING] && coverage_of_neighbours(plan).in_one_zone > 0, false,
		  "neighbours in different zones" },
		{ "a bad oscillator or breath engine", engines, steps[STEP_BREATH], "breath" },
		{ "the oscillator of an IS31FL3758", ramps, false,
		  "a breath engine, which it lacks" },
		{ "uneven PWM", ramps, steps[STEP_BREATH], "breath" },
		{ "a 3733 in place of a 3733A", fast_clocks, steps[STEP_BREATH], "breath" },
		{ "dim LEDs", true, steps[STEP_LIGHT], "light" },
		{ "a wrong reel", true, steps[STEP_COLOUR], "colour" },
		{ "one LED of the wrong colour", true, steps[STEP_COLOUR] && plan->colour_per_led,
		  "colour with per = led" },
	};

	list(classes, COUNT_OF(classes), true, remarks);
	list(classes, COUNT_OF(classes), false, remarks);
}
