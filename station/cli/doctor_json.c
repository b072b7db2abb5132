#include "bus/adapter.h"
#include "cli/doctor_view.h"
#include "line/json.h"

static json_t *text_or_null(const char *text)
{
	return json_from_text(*text ? text : NULL);
}

static json_t *items_to_json(const struct checkup *checkup)
{
	json_t *items = json_array();

	for (size_t i = 0; i < checkup->count; i++) {
		const struct checkup_item *item = &checkup->items[i];
		const struct json_member members[] = {
			{ "subject", json_from_text(item->subject) },
			{ "check", json_from_text(item->check) },
			{ "status", json_from_text(grade_name(item->grade)) },
			{ "value", item->unit ? json_from_number(item->value) : json_null() },
			{ "unit", json_from_text(item->unit) },
			{ "text", json_from_text(item->text) },
			{ "cure", text_or_null(item->cure) },
		};

		items = json_push(items, json_from_members(members, COUNT_OF(members)));
	}
	return items;
}

static json_t *adapter_to_json(const struct usb_adapter *adapter)
{
	const struct json_member members[] = {
		{ "type", json_from_text(adapter_kind(adapter->model)->name) },
		{ "serial", text_or_null(adapter->serial) },
		{ "port", json_from_text(adapter->port) },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *adapters_to_json(const struct adapters *adapters, const struct checkup *checkup)
{
	json_t *list = json_array();

	for (size_t i = 0; i < adapters->count; i++)
		list = json_push(list, adapter_to_json(&adapters->items[i]));

	const struct json_member members[] = {
		{ "ok", json_boolean(checkup_count(checkup, GRADE_FAULT) == 0) },
		{ "adapters", list },
		{ "items", items_to_json(checkup) },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *checkup_to_json(const struct checkup *checkup, const struct plan *plan, bool simulated)
{
	const struct json_member members[] = {
		{ "ok", json_boolean(checkup_count(checkup, GRADE_FAULT) == 0) },
		{ "fixture", json_from_text(plan->fixture_name) },
		{ "simulated", json_boolean(simulated) },
		{ "items", items_to_json(checkup) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *die_to_json(const struct plan *plan, const struct lamp_die *die)
{
	const struct plan_led *led = &plan->leds[die->led];
	const struct json_member members[] = {
		{ "chip", json_from_text(plan->chips[led->chip].name) },
		{ "sw", json_from_ordinal(led->sw) },
		{ "cs", json_from_ordinal(led->cs) },
		{ "led", json_from_text(led->name) },
		{ "colour",
		  json_from_text(led->colour == PLAN_NONE ? NULL : plan->colours[led->colour]) },
		{ "lit", json_boolean(die->lit) },
		{ "current_ma", json_from_number(die->current_ma) },
		{ "uncertainty_ma", json_from_number(die->uncertainty_ma) },
		{ "nominal_ma", json_from_number(die->nominal_ma) },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *lamp_to_json(const struct lamp *lamp, bool simulated)
{
	json_t *dies = json_array();

	for (size_t i = 0; i < lamp->count; i++)
		dies = json_push(dies, die_to_json(lamp->plan, &lamp->dies[i]));

	const struct json_member members[] = {
		{ "fixture", json_from_text(lamp->plan->fixture_name) },
		{ "simulated", json_boolean(simulated) },
		{ "leds", dies },
	};

	return json_from_members(members, COUNT_OF(members));
}
