#include "run/trim.h"

#include <stdlib.h>

static void add_item(struct trim_items *items, const struct plan *plan, struct trim_item item)
{
	if (!plan->calibrations_named || plan->calibrations[item.kind])
		items->each[items->count++] = item;
}

static bool has_leds(const struct plan *plan, size_t zone)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].zone == zone)
			return true;
	}
	return false;
}

struct trim_items trim_items_of(const struct plan *plan)
{
	struct trim_items items = { 0 };

	if (plan->supply.fitted)
		add_item(&items, plan, (struct trim_item){ TRIM_CURRENT, PLAN_NONE, "supply" });
	if (plan->supply.fitted && plan->zone_count > 0)
		add_item(&items, plan,
			 (struct trim_item){ TRIM_POSITIONS, PLAN_NONE, plan->board_name });
	for (size_t z = 0; z < plan->zone_count; z++) {
		if (plan->zones[z].part == LIGHT_OPT4048 && has_leds(plan, z))
			add_item(&items, plan,
				 (struct trim_item){ TRIM_COLOUR, z, plan->zones[z].name });
	}
	return items;
}

const struct trim_stamp *trim_stamp_of(const struct trim *trim, struct trim_item item)
{
	if (item.kind == TRIM_COLOUR)
		return &trim->colours[item.zone].stamp;
	return item.kind == TRIM_CURRENT ? &trim->current.stamp : &trim->positions.stamp;
}

struct trim_stamp *trim_stamp_to_set(struct trim *trim, struct trim_item item)
{
	if (item.kind == TRIM_COLOUR)
		return &trim->colours[item.zone].stamp;
	return item.kind == TRIM_CURRENT ? &trim->current.stamp : &trim->positions.stamp;
}

struct trim *trim_new(const struct plan *plan)
{
	struct trim *trim = calloc(1, sizeof(*trim));
	double *gains = calloc(plan->led_count, sizeof(*gains));

	if (!trim || !gains) {
		free(trim);
		free(gains);
		return NULL;
	}
	for (size_t i = 0; i < plan->led_count; i++)
		gains[i] = 1;
	trim->current.gain = 1;
	trim->positions.gains = gains;
	return trim;
}

void trim_free(struct trim *trim)
{
	if (trim)
		free(trim->positions.gains);
	free(trim);
}

struct plan_monitor trim_monitor(const struct trim *trim, const struct plan *plan)
{
	struct plan_monitor monitor = plan->supply;

	if (trim && trim->current.stamp.learnt) {
		monitor.shunt_ohm /= trim->current.gain;
		monitor.shunt_tolerance = trim->current.uncertainty;
	}
	return monitor;
}
