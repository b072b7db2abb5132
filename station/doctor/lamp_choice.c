/* From a name as it was typed to the dies that it means. */
#include <stdio.h>
#include <string.h>

#include "doctor/lamp.h"
#include "setup/names.h"
#include "setup/quantity.h"

static bool is_named(const struct plan_led *led, const char *name)
{
	return led->name && name_compare(led->name, name) == 0;
}

static bool has_package(const struct plan *plan, const char *name)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		if (is_named(&plan->leds[i], name))
			return true;
	}
	return false;
}

/* `colour` is NULL for every die. */
static enum status choose_dies(struct lamp *lamp, const char *name, const char *colour,
			       struct error *err)
{
	const struct plan *plan = lamp->plan;
	struct lookup lookup = { .word = colour };

	for (size_t i = 0; i < plan->led_count; i++) {
		const struct plan_led *led = &plan->leds[i];

		if (!is_named(led, name) ||
		    (colour && (led->colour == PLAN_NONE ||
				!lookup_offer(&lookup, plan->colours[led->colour]))))
			continue;
		if (lamp->count == LAMP_MAX_DIES)
			return FAILURE(err, STATUS_INPUT,
				       "%s has more than %d dies; name one, as CHIP:SW:CS", name,
				       LAMP_MAX_DIES);
		lamp->dies[lamp->count++].led = i;
	}
	if (lamp->count > 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "%s has no die of the colour \"%s\"; %s", name, colour,
		       lookup_advice(&lookup));
}

static enum status choose_position(struct lamp *lamp, const char *chip_name, const char *sw_text,
				   const char *cs_text, struct error *err)
{
	const struct plan *plan = lamp->plan;
	struct lookup lookup = { .word = chip_name };
	size_t chip = 0;
	unsigned sw = 0;
	unsigned cs = 0;

	for (; chip < plan->chip_count && name_compare(plan->chips[chip].name, chip_name) != 0;
	     chip++)
		lookup_offer(&lookup, plan->chips[chip].name);
	if (chip == plan->chip_count)
		return FAILURE(err, STATUS_INPUT, "the board has no chip named \"%s\"; %s",
			       chip_name, lookup_advice(&lookup));

	const struct plan_chip *spec = &plan->chips[chip];

	if (count_parse(sw_text, "SW", 1, spec->sw_count, &sw, err) != STATUS_OK ||
	    count_parse(cs_text, "CS", 1, spec->cs_count, &cs, err) != STATUS_OK) {
		error_prefix(err, "%s has SW1 to SW%u and CS1 to CS%u", spec->name, spec->sw_count,
			     spec->cs_count);
		return STATUS_INPUT;
	}
	lamp->dies[lamp->count++].led = plan_led_at(plan, chip, sw, cs);
	if (lamp->dies[0].led == PLAN_NONE)
		return FAILURE(err, STATUS_INPUT, "the LED map has no LED at %s SW%u CS%u",
			       spec->name, sw, cs);
	return STATUS_OK;
}

static enum status refuse_name(const struct plan *plan, const char *name, const char *package,
			       struct error *err)
{
	const struct plan_led *first = &plan->leds[0];
	struct lookup lookup = { .word = package };

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].name)
			lookup_offer(&lookup, plan->leds[i].name);
	}
	if (lookup.nearest)
		return FAILURE(err, STATUS_INPUT, "no LED is named \"%s\"; did you mean %s?",
			       package, lookup.nearest);
	return FAILURE(err, STATUS_INPUT,
		       "no LED is named \"%s\"; give a name from the LED map, or a position such "
		       "as %s:%u:%u",
		       name, plan->chips[first->chip].name, first->sw, first->cs);
}

/* Ends the text at its last colon, and gives what followed. NULL if it has none. */
static const char *cut_tail(char *text)
{
	char *colon = strrchr(text, ':');

	if (!colon)
		return NULL;
	*colon = '\0';
	return colon + 1;
}

/* A name may hold a colon itself, so the longest reading of it is tried first. */
enum status lamp_choose(struct lamp *lamp, const struct plan *plan, const char *name,
			struct error *err)
{
	char head[256];

	*lamp = (struct lamp){ .plan = plan };
	if (has_package(plan, name))
		return choose_dies(lamp, name, NULL, err);
	if ((size_t)snprintf(head, sizeof(head), "%s", name) >= sizeof(head))
		return FAILURE(err, STATUS_INPUT, "the name \"%.20s...\" is too long", name);

	const char *last = cut_tail(head);

	if (last && has_package(plan, head))
		return choose_dies(lamp, head, last, err);

	const char *middle = cut_tail(head);

	return middle ? choose_position(lamp, head, middle, last, err)
		      : refuse_name(plan, name, head, err);
}
