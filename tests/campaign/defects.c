#include "tests/campaign/defects.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "chips/part.h"
#include "sim/sim.h"

enum place {
	ON_BOARD,
	ON_CHIP,
	ON_REEL,
	ON_SW,
	ON_CS,
	ON_LED,
	ON_SW_PAIR,
	ON_CS_PAIR,
};

enum grading {
	HARD,
	HARD_ENGINE, /* one of the three, or all */
	HARD_ADDRESS,
	WHOLE, /* it has no degrees, but only a limit makes it bad */
	/* These are drawn from `low` to `high`. */
	SCALED,
	RESISTANCE,  /* times the right one, or divided into it */
	CLOCK_ERROR, /* in percent, fast or slow */
	BIT,
};

struct kind {
	const char *name;
	const char *fault;
	enum place place;
	enum defect_class class;
	const char *causes; /* any of these words */
	enum grading grading;
	double low;
	double high;
	const char *prefix;
};

/* Every range of severities starts inside the examples' limits, and ends far outside. */
static const struct kind kinds[] = {
	{ "Open LED", "open", ON_LED, DEFECT_OPEN, "open_led", .grading = HARD },
	{ "Shorted LED", "short", ON_LED, DEFECT_SHORT, "shorted_led", .grading = HARD },
	{ "Open SW line", "open_sw", ON_SW, DEFECT_OPEN, "open_sw_line", .grading = HARD },
	{ "Open CS line", "open_cs", ON_CS, DEFECT_OPEN, "open_cs_line", .grading = HARD },
	{ "Weak LED", "weak", ON_LED, DEFECT_WEAK, "weak_led", SCALED, 0.95, 0.1, "" },
	{ "Dim LED", "dim", ON_LED, DEFECT_DIM, "dim_led", SCALED, 0.85, 0.02, "" },
	{ "Wrong reel", "wrong_colour", ON_REEL, DEFECT_REEL, "wrong_colour", .grading = WHOLE },
	{ "LED of the wrong colour", "wrong_colour", ON_LED, DEFECT_LED_COLOUR, "wrong_colour",
	  .grading = WHOLE },
	{ "SW bridge", "bridge_sw", ON_SW_PAIR, DEFECT_GLOW, "bridge", SCALED, 0.001, 0.5, "" },
	{ "CS bridge", "bridge_cs", ON_CS_PAIR, DEFECT_GLOW, "bridge", SCALED, 0.001, 0.5, "" },
	{ "Stray charge on a row", "ghost", ON_SW, DEFECT_GLOW, "ghosting", SCALED, 3, 200, "x" },
	{ "Stray charge on a chip", "ghost", ON_CHIP, DEFECT_GLOW, "ghosting", SCALED, 3, 200,
	  "x" },
	{ "Wrong set resistor", "resistor", ON_CHIP, DEFECT_RESISTOR, "wrong_resistor", RESISTANCE,
	  1.04, 10, "" },
	{ "Oscillator", "oscillator", ON_CHIP, DEFECT_BREATH, "oscillator", CLOCK_ERROR, 8, 50,
	  "" },
	{ "Breath flag never comes", "breath_dead", ON_CHIP, DEFECT_BREATH, "breath_engine",
	  .grading = HARD_ENGINE },
	{ "Breath stays dark", "breath_flat", ON_CHIP, DEFECT_BREATH, "breath_engine",
	  .grading = HARD_ENGINE },
	{ "Breath stays lit", "breath_stuck", ON_CHIP, DEFECT_BREATH, "breath_engine",
	  .grading = HARD_ENGINE },
	{ "Stuck PWM bit", "pwm_bit", ON_CHIP, DEFECT_PWM, "pwm", .grading = BIT },
	{ "3733 for a 3733A", "wrong_part", ON_CHIP, DEFECT_WRONG_PART, "wrong_part",
	  .grading = HARD },
	{ "Over-temperature flag", "hot", ON_CHIP, DEFECT_CHIP_FLAGS, "over_temperature",
	  .grading = HARD },
	{ "Over-current flag", "chip_overcurrent", ON_CHIP, DEFECT_CHIP_FLAGS, "chip_overcurrent",
	  .grading = HARD },
	{ "Open INTB", "open_intb", ON_CHIP, DEFECT_INTB, "intb", .grading = HARD },
	{ "Open SYNC", "open_sync", ON_CHIP, DEFECT_IDLE_CHIP, "no_output", .grading = HARD },
	{ "Open SDB", "open_sdb", ON_CHIP, DEFECT_IDLE_CHIP, "no_output", .grading = HARD },
	{ "Missing chip", "silent", ON_CHIP, DEFECT_BUS, "no_response", .grading = HARD },
	{ "Wrong address", "address", ON_CHIP, DEFECT_BUS, "no_response", .grading = HARD_ADDRESS },
	{ "Stuck SDA", "stuck_sda", ON_BOARD, DEFECT_BUS, "bus_stuck", .grading = HARD },
	{ "Leak", "leak", ON_BOARD, DEFECT_IDLE_LEAK, "idle_current shutdown_current", SCALED,
	  0.002, 50, "" },
	{ "Supply short", "supply_short", ON_BOARD, DEFECT_SUPPLY_SHORT, "overcurrent idle_current",
	  SCALED, 0.3, 10, "" },
};

_Static_assert(COUNT_OF(kinds) == KIND_COUNT, "KIND_COUNT is out of date");

const char *kind_name(size_t kind)
{
	return kinds[kind].name;
}

size_t draw_index(struct sim_random *random, size_t count)
{
	return sim_random_next(random) % count;
}

double draw_scale(struct sim_random *random, double low, double high)
{
	return low * pow(high / low, 0.5 + sim_random_within(random, 0.5));
}

PRINTF_LIKE(2, 3) static void append(struct defect *defect, const char *format, ...)
{
	const size_t length = strlen(defect->fault);
	va_list values;

	va_start(values, format);
	vsnprintf(defect->fault + length, sizeof(defect->fault) - length, format, values);
	va_end(values);
}

static bool covers(const struct defect *defect, const struct plan_led *led)
{
	return led->chip == defect->chip && (defect->sw == 0 || led->sw == defect->sw) &&
	       (defect->cs == 0 || led->cs == defect->cs);
}

/* Whether any of the current that crosses a bridge can light an LED of another zone. */
static bool crosses_zones(const struct defect *bridge, const struct plan *plan)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];

		if (!covers(bridge, led))
			continue;

		const size_t across =
			plan_led_at(plan, led->chip, bridge->sw ? bridge->other_line : led->sw,
				    bridge->cs ? bridge->other_line : led->cs);

		if (across != PLAN_NONE && plan->leds[across].zone != led->zone)
			return true;
	}
	return false;
}

/* Solder joins pins that are side by side. One bridge in five is between tracks further apart. */
static void draw_pair(struct defect *defect, const struct plan *plan, unsigned line,
		      struct sim_random *random)
{
	defect->other_line =
		line + (draw_index(random, 5) > 0 ? 1 : 2 + (unsigned)draw_index(random, 3));
	append(defect, ":%u:%u", line, defect->other_line);
	defect->seen &= crosses_zones(defect, plan);
}

static void draw_place(struct defect *defect, const struct plan *plan, const struct plan_led *led,
		       struct sim_random *random)
{
	const enum place place = kinds[defect->kind].place;

	if (place == ON_BOARD)
		return;
	defect->chip = led->chip;
	defect->sw = place == ON_LED || place == ON_SW || place == ON_SW_PAIR ? led->sw : 0;
	defect->cs = place == ON_LED || place == ON_CS || place == ON_CS_PAIR ? led->cs : 0;
	append(defect, ":%s", plan->chips[led->chip].name);
	if (place == ON_LED)
		append(defect, ":%u:%u", led->sw, led->cs);
	else if (place == ON_SW || place == ON_CS)
		append(defect, ":%u", defect->sw + defect->cs);
	else if (place == ON_SW_PAIR || place == ON_CS_PAIR)
		draw_pair(defect, plan, defect->sw + defect->cs, random);
	else if (place == ON_REEL)
		append(defect, ":%s", led->colour == PLAN_NONE ? "" : plan->colours[led->colour]);
}

/* Half are from the mildest third of the range, where the limits lie. */
static double draw_degree(const struct kind *kind, struct sim_random *random)
{
	const double mild = kind->low * cbrt(kind->high / kind->low);

	return draw_scale(random, kind->low, sim_random_flip(random) ? mild : kind->high);
}

static void draw_severity(struct defect *defect, const struct plan_chip *chip,
			  struct sim_random *random)
{
	const struct kind *kind = &kinds[defect->kind];
	const double side = sim_random_flip(random) ? 1 : -1;

	switch (kind->grading) {
	case HARD:
	case WHOLE:
		break;
	case HARD_ENGINE:
		if (side > 0)
			append(defect, ":%zu", 1 + draw_index(random, 3));
		break;
	case HARD_ADDRESS:
		append(defect, ":0x%02zX",
		       chip->part->first_address +
			       chip->part->address_step *
				       draw_index(random, chip->part->address_count));
		break;
	case SCALED:
		append(defect, ":%s%.4f", kind->prefix, draw_degree(kind, random));
		break;
	case RESISTANCE:
		append(defect, ":%.0f", chip->resistor_ohm * pow(draw_degree(kind, random), side));
		break;
	case CLOCK_ERROR:
		append(defect, ":%+.2f%%", side * draw_degree(kind, random));
		break;
	case BIT:
		append(defect, ":%zu", draw_index(random, 8));
		break;
	}
}

/* False if the board cannot have it. */
static bool try_draw(struct defect *defect, const struct plan *plan, size_t index,
		     struct sim_random *random)
{
	const struct kind *kind = &kinds[index];
	const struct plan_led *led = &plan->leds[draw_index(random, plan->led_count)];
	const struct plan_chip *chip = &plan->chips[led->chip];

	*defect = (struct defect){ .kind = index,
				   .chip = PLAN_NONE,
				   .hard = kind->grading < WHOLE,
				   .seen = coverage_sees(plan, kind->class) };
	append(defect, "%s", kind->fault);
	draw_place(defect, plan, led, random);
	draw_severity(defect, chip, random);
	return (chip->scanned || kind->place != ON_SW) &&
	       sim_check_fault(plan, defect->fault, &(struct error){ "" }) == STATUS_OK;
}

struct defect defect_draw(const struct plan *plan, struct sim_random *random)
{
	struct defect defect;

	/* Little is learnt from what the fixture cannot see, so only half of those are kept. */
	while (!try_draw(&defect, plan, draw_index(random, KIND_COUNT), random) ||
	       (!defect.seen && sim_random_flip(random)))
		continue;
	return defect;
}

bool defect_hides(const struct defect *cover, const struct defect *defect)
{
	const enum defect_class class = kinds[defect->kind].class;
	const unsigned line = cover->sw != 0 ? defect->sw : defect->cs;

	if (cover->seen || cover->chip != defect->chip)
		return false;
	if (kinds[cover->kind].class == DEFECT_IDLE_CHIP)
		return class == DEFECT_OPEN || class == DEFECT_SHORT;
	return cover->other_line != 0 && class == DEFECT_OPEN &&
	       (line == cover->sw + cover->cs || line == cover->other_line);
}

static bool has_word(const char *words, const char *word)
{
	const char *at = strstr(words, word);

	return at && (at == words || at[-1] == ' ') && strcspn(at, " ") == strlen(word);
}

/* An open line with one LED on it is that LED's open. */
static bool names_only_led(const struct defect *defect, const struct plan *plan,
			   const struct finding *finding)
{
	size_t count = 0;
	bool named = false;

	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];

		count += covers(defect, led);
		named |= covers(defect, led) && led->sw == finding->sw && led->cs == finding->cs;
	}
	return kinds[defect->kind].class == DEFECT_OPEN && count == 1 && named &&
	       strcmp(finding->cause, "open_led") == 0;
}

static bool names_both_lines(const struct defect *defect, const struct finding *finding)
{
	const char *pin = defect->sw != 0 ? "SW" : "CS";
	char pair[40];

	snprintf(pair, sizeof(pair), "%s%u and %s%u ", pin, defect->sw + defect->cs, pin,
		 defect->other_line);
	return strstr(finding->text, pair) != NULL;
}

static bool names_reel(const struct defect *defect, const struct finding *finding)
{
	return strstr(finding->text, strrchr(defect->fault, ':') + 1) != NULL;
}

bool defect_is_named(const struct defect *defect, const struct plan *plan,
		     const struct finding *finding)
{
	const struct kind *kind = &kinds[defect->kind];

	if (finding->chip != defect->chip)
		return false;
	if (names_only_led(defect, plan, finding))
		return true;
	return has_word(kind->causes, finding->cause) && finding->sw == defect->sw &&
	       finding->cs == defect->cs &&
	       (defect->other_line == 0 || names_both_lines(defect, finding)) &&
	       (kind->place != ON_REEL || names_reel(defect, finding));
}
