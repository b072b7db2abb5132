#include "diagnosis/coverage.h"

#include <stdio.h>
#include <string.h>

#include "chips/part.h"

struct sight {
	const char *name;
	bool applies; /* to this board at all */
	bool seen;
	const char *needs;
};

struct sights {
	struct sight of[DEFECT_CLASS_COUNT];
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

/* Whether some LED's light is judged against a median that is only its own. */
static bool has_peerless_light(const struct plan *plan)
{
	const struct check_range range = plan->checks_of[MEASURE_LED_LIGHT];

	for (size_t i = 0; i < range.count; i++) {
		size_t peers = 0;

		for (size_t j = 0; j < range.count && peers < 2; j++)
			peers += plan->leds[j].zone == plan->leds[i].zone &&
				 plan->leds[j].colour == plan->leds[i].colour;
		if (peers < 2 && plan->checks[range.first + i].limit->percent)
			return true;
	}
	return false;
}

static struct sights sights_of(const struct plan *plan)
{
	const bool *steps = plan->steps;
	const bool zones_shared = steps[STEP_GHOSTING] && coverage_of_neighbours(plan).in_one_zone;
	bool engines = false;
	bool ramps = false;
	bool fast_clocks = false;
	bool controls = steps[STEP_OPEN_SHORT];

	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct part *part = plan->chips[i].part;

		engines |= part->breath_engines > 0;
		ramps |= part->breath_engines == 0;
		fast_clocks |= part->breath_engines > 0 && part->pwm_frequency_hz.count > 1;
		controls &= plan->chips[i].control_sw != 0;
	}
	return (struct sights){ {
		[DEFECT_BUS] = { "a silent chip or a stuck bus", true, true, "" },
		[DEFECT_SUPPLY_SHORT] = { "a supply short", true, plan->supply.fitted,
					  "a supply monitor" },
		[DEFECT_IDLE_LEAK] = { "an idle leak", true, takes(plan, MEASURE_IDLE_CURRENT),
				       "power and a supply monitor" },
		[DEFECT_SHUTDOWN_LEAK] = { "a shutdown leak", true,
					   takes(plan, MEASURE_SHUTDOWN_CURRENT),
					   "power and a sleep monitor" },
		[DEFECT_IDLE_CHIP] = { "a broken SDB or SYNC line", true,
				       controls || steps[STEP_CURRENT],
				       "current or a control; it also hides opens and shorts" },
		[DEFECT_OPEN] = { "open LEDs and lines", true,
				  steps[STEP_OPEN_SHORT] || steps[STEP_CURRENT], "open_short" },
		[DEFECT_SHORT] = { "shorted LEDs", true, steps[STEP_OPEN_SHORT], "open_short" },
		[DEFECT_WEAK] = { "weak LEDs", true, steps[STEP_CURRENT], "current" },
		[DEFECT_RESISTOR] = { "a wrong set resistor", true, steps[STEP_CURRENT],
				      "current" },
		[DEFECT_GLOW] = { "bridges and ghosting between zones", true, steps[STEP_GHOSTING],
				  "ghosting" },
		[DEFECT_BRIDGE_IN_ZONE] = { "bridges and ghosting within a zone", zones_shared,
					    false, "neighbours in different zones" },
		[DEFECT_HIDDEN_OPEN] = { "an open whose current an unseen bridge carries",
					 zones_shared || !steps[STEP_GHOSTING], false,
					 "that bridge to be seen" },
		[DEFECT_BREATH] = { "a bad oscillator or breath engine", engines,
				    steps[STEP_BREATH], "breath" },
		[DEFECT_INTB] = { "a broken INTB line", engines,
				  steps[STEP_BREATH] && plan->pins[PIN_INTB].wired,
				  "breath and an intb pin" },
		[DEFECT_RAMP_OSCILLATOR] = { "the oscillator of an IS31FL3758", ramps, false,
					     "a breath engine, which it lacks" },
		[DEFECT_PWM] = { "uneven PWM", ramps, steps[STEP_BREATH], "breath" },
		[DEFECT_CHIP_FLAGS] = { "a hot or overloaded IS31FL3758", ramps, true, "" },
		[DEFECT_WRONG_PART] = { "a 3733 in place of a 3733A", fast_clocks,
					steps[STEP_BREATH], "breath" },
		[DEFECT_DIM] = { "dim LEDs", true, steps[STEP_LIGHT], "light" },
		[DEFECT_DIM_ALONE] = { "a dim LED that is alone in its zone and colour",
				       has_peerless_light(plan), false, "a limit in lux" },
		[DEFECT_REEL] = { "a wrong reel", true, steps[STEP_COLOUR], "colour" },
		[DEFECT_LED_COLOUR] = { "one LED of the wrong colour", true,
					steps[STEP_COLOUR] && plan->colour_per_led,
					"colour with per = led" },
	} };
}

bool coverage_sees(const struct plan *plan, enum defect_class which)
{
	const struct sight sight = sights_of(plan).of[which];

	return sight.applies && sight.seen;
}

static void list(const struct sights *sights, bool seen, struct remarks *remarks)
{
	char text[1024] = "";

	for (size_t i = 0; i < DEFECT_CLASS_COUNT; i++) {
		const struct sight *sight = &sights->of[i];
		const size_t length = strlen(text);

		if (sight->applies && sight->seen == seen)
			snprintf(text + length, sizeof(text) - length,
				 seen ? "%s%s" : "%s%s (needs %s)", length > 0 ? ", " : "",
				 sight->name, sight->needs);
	}
	if (text[0] != '\0')
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 }, "%s see: %s",
			    seen ? "can" : "cannot", text);
}

void coverage_review(const struct plan *plan, struct remarks *remarks)
{
	const struct sights sights = sights_of(plan);

	list(&sights, true, remarks);
	list(&sights, false, remarks);
}
