#include "line/result.h"

#include <stdio.h>

#include "line/json.h"

void result_set_error(struct result *result, const char *what, const struct error *cause)
{
	result->record = NULL;
	result->verdict = VERDICT_ERROR;
	snprintf(result->reason, sizeof(result->reason), "%s: %s", what, cause->message);
}

static json_t *chip_to_json(const struct plan *plan, size_t chip)
{
	return json_from_text(chip == PLAN_NONE ? NULL : plan->chips[chip].name);
}

static const struct plan_led *led_or_null(const struct plan *plan, size_t led)
{
	return led == PLAN_NONE ? NULL : &plan->leds[led];
}

json_t *finding_to_json(const struct plan *plan, const struct finding *finding)
{
	const bool at_led = finding->chip != PLAN_NONE && finding->sw && finding->cs;
	const struct plan_led *led =
		at_led ? led_or_null(plan,
				     plan_led_at(plan, finding->chip, finding->sw, finding->cs))
		       : NULL;
	const struct json_member members[] = {
		{ "cause", json_from_text(finding->cause) },
		{ "chip", chip_to_json(plan, finding->chip) },
		{ "sw", json_from_ordinal(finding->sw) },
		{ "cs", json_from_ordinal(finding->cs) },
		{ "led", json_from_text(led ? led->name : NULL) },
		{ "advisory", json_boolean(finding->advisory) },
		{ "text", json_from_text(finding->text) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *findings_to_json(const struct record *record)
{
	json_t *list = json_array();

	for (size_t i = 0; record && i < record->finding_count; i++)
		list = json_push(list, finding_to_json(record->plan, &record->findings[i]));
	return list;
}

static json_t *reading_to_json(const struct plan *plan, const struct plan_check *check,
			       const struct reading *reading)
{
	const struct measure *measure = measure_info(check->measure);
	const struct plan_led *led = led_or_null(plan, check->led);
	const size_t colour = led ? led->colour : check->colour;
	const struct json_member members[] = {
		{ "step", json_from_text(step_name(measure->step)) },
		{ "measure", json_from_text(measure->name) },
		{ "chip", chip_to_json(plan, check->chip) },
		{ "sw", json_from_ordinal(led ? led->sw : check->sw) },
		{ "cs", json_from_ordinal(led ? led->cs : 0) },
		{ "led", json_from_text(led ? led->name : NULL) },
		{ "colour", json_from_text(colour == PLAN_NONE ? NULL : plan->colours[colour]) },
		{ "engine", json_from_ordinal(check->engine) },
		{ "value", json_from_number(reading->value) },
		{ "unit", json_from_text(check->limit->percent ? "%" : measure->unit) },
		{ "low", json_from_number(check->limit->low) },
		{ "high", json_from_number(check->limit->high) },
		{ "uncertainty", json_from_number(reading->uncertainty) },
		{ "too_close", json_boolean(reading->outcome == OUTCOME_TOO_CLOSE) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static bool is_failing(enum outcome outcome)
{
	return outcome == OUTCOME_FAIL || outcome == OUTCOME_TOO_CLOSE;
}

static bool is_marginal(enum outcome outcome)
{
	return outcome == OUTCOME_MARGINAL;
}

static json_t *readings_to_json(const struct record *record, bool (*wanted)(enum outcome))
{
	json_t *list = json_array();

	for (size_t i = 0; record && i < record->plan->check_count; i++) {
		const struct plan *plan = record->plan;
		const struct reading *reading = &record->readings[i];

		if (wanted(reading->outcome))
			list = json_push(list, reading_to_json(plan, &plan->checks[i], reading));
	}
	return list;
}

static json_t *warnings_to_json(const struct notices *warnings)
{
	json_t *list = json_array();

	for (size_t i = 0; i < warnings->count; i++) {
		const struct json_member members[] = {
			{ "code", json_from_text(warnings->items[i].code) },
			{ "text", json_from_text(warnings->items[i].text) },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	return list;
}

json_t *result_to_json(const struct result *result)
{
	const struct record *record = result->record;
	const struct json_member members[] = {
		{ "serial", json_from_text(result->label.serial) },
		{ "verdict", json_from_text(verdict_name(result->verdict)) },
		{ "reason", json_from_text(result->reason) },
		{ "run", json_from_text(result->ticket.run[0] ? result->ticket.run : NULL) },
		{ "attempt", json_from_ordinal(result->ticket.attempt) },
		{ "kind", json_from_text(run_kind_name(result->label.kind)) },
		{ "stored", json_boolean(record) },
		{ "board", json_from_text(result->plan->board_name) },
		{ "fixture", json_from_text(result->plan->fixture_name) },
		{ "station", json_from_text(result->label.station) },
		{ "operator", json_from_text(result->label.operator_name) },
		{ "lot", json_from_text(result->label.lot) },
		{ "seconds", record ? json_from_number(record->seconds) : json_null() },
		{ "simulated", json_boolean(result->simulated) },
		{ "warnings", warnings_to_json(&result->warnings) },
		{ "findings", findings_to_json(record) },
		{ "failing_readings", readings_to_json(record, is_failing) },
		{ "marginal_readings", readings_to_json(record, is_marginal) },
	};

	return json_from_members(members, COUNT_OF(members));
}
