/* Glow in other zones: a solder bridge, or stray charge. */
#include <math.h>
#include <stdio.h>

#include "diagnosis/inquiry.h"

/* At a quarter of the PWM, a bridge's glow falls to 0.25 and stray charge stays at 1. */
#define BRIDGE_SCALING 0.6

#define ALIKE_SHARE 0.65

struct line {
	unsigned sw; /* one of the two is 0 */
	unsigned cs;
};

static bool is_bridged(const struct inquiry *inquiry, size_t led)
{
	return inquiry->record->leds[led].glow_scaling < BRIDGE_SCALING &&
	       !led_is_in(&inquiry->light_explained, &inquiry->plan->leds[led]);
}

static struct line line_at(struct line like, unsigned number)
{
	return like.sw != 0 ? (struct line){ .sw = number } : (struct line){ .cs = number };
}

/* The LED across from this one on the other line, or PLAN_NONE. */
static size_t opposite(const struct inquiry *inquiry, size_t led, struct line other)
{
	const struct plan_led *spec = &inquiry->plan->leds[led];

	return plan_led_at(inquiry->plan, inquiry->index, other.sw != 0 ? other.sw : spec->sw,
			   other.cs != 0 ? other.cs : spec->cs);
}

/* How well a bridge between the two lines fits: LEDs that glow as it foretells, less those not. */
static int score_pair(const struct inquiry *inquiry, struct line a, struct line b)
{
	int score = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];
		const bool on_a = led_is_on(led, a.sw, a.cs);

		if (!on_a && !led_is_on(led, b.sw, b.cs))
			continue;

		const size_t partner = opposite(inquiry, i, on_a ? b : a);

		if (partner == PLAN_NONE || inquiry->plan->leds[partner].zone == led->zone ||
		    !record_led_works(inquiry->record, i) ||
		    !record_led_works(inquiry->record, partner))
			continue;
		score += is_bridged(inquiry, i)                         ? 2
			 : isnan(inquiry->record->leds[i].glow_percent) ? 0
									: -1;
	}
	return score;
}

/* Of equal fits the nearest pins win, as solder does not travel. */
static int find_best_pair(const struct inquiry *inquiry, struct line kind, unsigned count, int best,
			  struct line pair[2])
{
	for (unsigned gap = 1; gap < count; gap++) {
		for (unsigned n = 1; n + gap <= count; n++) {
			const int score =
				score_pair(inquiry, line_at(kind, n), line_at(kind, n + gap));

			if (score <= best)
				continue;
			best = score;
			pair[0] = line_at(kind, n);
			pair[1] = line_at(kind, n + gap);
		}
	}
	return best;
}

/* A bridge takes light from the driven LED, so the light of both lines is explained. */
static void report_bridge(struct inquiry *inquiry, const struct line pair[2])
{
	const char *pin = pair[0].sw != 0 ? "SW" : "CS";
	const unsigned first = pair[0].sw + pair[0].cs;
	const unsigned second = pair[1].sw + pair[1].cs;
	const unsigned beyond = 2 * second - first;
	const unsigned count = pair[0].sw != 0 ? inquiry->chip->sw_count : inquiry->chip->cs_count;
	char rival[48] = "";

	/* If only one line's glow was traced, the line on its other side fits as well. */
	if (beyond <= count && score_pair(inquiry, pair[1], line_at(pair[1], beyond)) ==
				       score_pair(inquiry, pair[0], pair[1]))
		snprintf(rival, sizeof(rival), ", or else %s%u and %s%u", pin, second, pin, beyond);

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];

		if (led_is_on(led, pair[0].sw, pair[0].cs) ||
		    led_is_on(led, pair[1].sw, pair[1].cs))
			position_set_add(&inquiry->light_explained, led->sw, led->cs);
	}
	record_add_finding(
		inquiry->record, inquiry_about(inquiry, "bridge", pair[0].sw, pair[0].cs),
		"%s%u and %s%u of %s are bridged%s: look for solder between those two pins, or "
		"along their tracks",
		pin, first, pin, second, inquiry->chip->name, rival);
}

static size_t first_bridged(const struct inquiry *inquiry)
{
	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		if (is_bridged(inquiry, i))
			return i;
	}
	return PLAN_NONE;
}

void find_bridges(struct inquiry *inquiry)
{
	for (size_t led = first_bridged(inquiry); led != PLAN_NONE; led = first_bridged(inquiry)) {
		const struct plan_led *spec = &inquiry->plan->leds[led];
		struct line pair[2] = { 0 };
		int best = find_best_pair(inquiry, (struct line){ .cs = 1 },
					  inquiry->chip->cs_count, 0, pair);

		best = find_best_pair(inquiry, (struct line){ .sw = 1 }, inquiry->chip->sw_count,
				      best, pair);
		if (best > 0) {
			report_bridge(inquiry, pair);
			continue;
		}
		position_set_add(&inquiry->light_explained, spec->sw, spec->cs);
		record_add_finding(
			inquiry->record, inquiry_about(inquiry, "bridge", spec->sw, spec->cs),
			"%s shares its current with an LED of another zone: look for a bridge from "
			"SW%u, or else from CS%u",
			phrase_led(inquiry->plan, led).text, spec->sw, spec->cs);
	}
}

static bool row_is_explained(const struct inquiry *inquiry, unsigned sw)
{
	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct led_result *result = &inquiry->record->leds[i];

		/* A shorted LED makes its column glow whichever row is lit. */
		if (result->shorted ||
		    (inquiry->plan->leds[i].sw == sw && result->glow_scaling < BRIDGE_SCALING))
			return true;
	}
	return false;
}

static bool row_was_traced(const struct inquiry *inquiry, unsigned sw)
{
	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		if (inquiry->plan->leds[i].sw == sw &&
		    !isnan(inquiry->record->leds[i].glow_scaling))
			return true;
	}
	return false;
}

/* The one column that accounts for most of the traced glow, or 0. */
static unsigned guilty_column(const struct inquiry *inquiry)
{
	double glow[CHIP_MAX_CS] = { 0 };
	double total = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct led_result *result = &inquiry->record->leds[i];

		if (!(result->glow_scaling >= BRIDGE_SCALING))
			continue;
		glow[inquiry->plan->leds[i].cs - 1] += result->glow_percent;
		total += result->glow_percent;
	}
	for (unsigned cs = 1; cs <= inquiry->chip->cs_count; cs++) {
		if (glow[cs - 1] > 0.8 * total)
			return cs;
	}
	return 0;
}

/* The chip's worst failing row that nothing else explains, or PLAN_NONE. */
static size_t worst_row(const struct inquiry *inquiry)
{
	const struct reading *readings = inquiry->record->readings;
	const struct check_range range = inquiry->plan->checks_of[MEASURE_GHOST];
	size_t worst = PLAN_NONE;

	for (size_t i = range.first; i < range.first + range.count; i++) {
		const struct plan_check *check = &inquiry->plan->checks[i];

		if (check->chip == inquiry->index && outcome_fails(readings[i].outcome) &&
		    !row_is_explained(inquiry, check->sw) &&
		    (worst == PLAN_NONE || readings[i].value > readings[worst].value))
			worst = i;
	}
	return worst;
}

/* Rows that glow much as the worst does share its cause, even if they just pass. */
static size_t count_glowing_rows(const struct inquiry *inquiry, size_t worst)
{
	const struct reading *readings = inquiry->record->readings;
	const struct check_range range = inquiry->plan->checks_of[MEASURE_GHOST];
	size_t rows = 0;

	for (size_t i = range.first; i < range.first + range.count; i++) {
		const struct plan_check *check = &inquiry->plan->checks[i];

		rows += check->chip == inquiry->index && !row_is_explained(inquiry, check->sw) &&
			(outcome_fails(readings[i].outcome) ||
			 readings[i].value > ALIKE_SHARE * readings[worst].value);
	}
	return rows;
}

void find_ghosting(struct inquiry *inquiry)
{
	const struct record *record = inquiry->record;
	const size_t worst = worst_row(inquiry);

	if (worst == PLAN_NONE)
		return;

	const size_t rows = count_glowing_rows(inquiry, worst);
	const unsigned sw = rows == 1 ? inquiry->plan->checks[worst].sw : 0;
	const unsigned cs = rows > 1 ? guilty_column(inquiry) : 0;
	char where[32];

	if (sw + cs != 0)
		snprintf(where, sizeof(where), "%s%u", sw != 0 ? "SW" : "CS", sw + cs);
	else
		snprintf(where, sizeof(where), "%zu rows", rows);
	record_add_finding(
		inquiry->record, inquiry_about(inquiry, "ghosting", sw, cs),
		"Stray charge%s from %s of %s makes other LEDs glow at %s: %s",
		row_was_traced(inquiry, inquiry->plan->checks[worst].sw) ? "" : " or a bridge",
		where, inquiry->chip->name, phrase_reading(record, worst).text,
		sw + cs != 0 ? "look for flux or a leaky LED on that line"
			     : "check the board for flux, and its de-ghost parts and settings");
}
