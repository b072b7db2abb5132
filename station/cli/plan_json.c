#include <stdlib.h>

#include "bus/adapter.h"
#include "chips/part.h"
#include "cli/plan_view.h"
#include "line/json.h"

static json_t *remarks_to_json(const struct remarks *remarks, enum severity severity)
{
	json_t *list = json_array();

	for (size_t i = 0; i < remarks->count; i++) {
		if (remarks->items[i].severity == severity)
			list = json_push(list, json_from_text(remarks->items[i].text));
	}
	return list;
}

static json_t *files_to_json(const struct plan *plan)
{
	struct json_member members[SOURCE_COUNT];

	for (enum source_id id = 0; id < SOURCE_COUNT; id++) {
		members[id].key = source_name(id);
		members[id].value = json_from_text(plan->sources[id].path);
	}
	return json_from_members(members, SOURCE_COUNT);
}

static json_t *buses_to_json(const struct plan *plan)
{
	json_t *list = json_array();

	for (size_t i = 0; i < plan->bus_count; i++) {
		const struct plan_bus *bus = &plan->buses[i];
		const struct json_member members[] = {
			{ "name", json_from_text(bus->name) },
			{ "adapter", json_from_text(adapter_kind(bus->id.model)->name) },
			{ "serial", json_from_text(bus->id.serial) },
			{ "port", json_from_text(bus->id.port) },
			{ "channel", json_sprintf("%c", 'A' + bus->id.channel) },
			{ "protocol", json_from_text(protocol_name(bus->protocol)) },
			{ "clock_hz", json_integer(bus->clock_hz) },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	return list;
}

static json_t *pin_to_json(const struct plan *plan, enum pin_role role)
{
	const struct plan_pin *pin = &plan->pins[role];
	const struct json_member members[] = {
		{ "name", json_from_text(pin_role_name(role)) },
		{ "bus", json_from_text(plan->buses[pin->bus].name) },
		{ "bit", json_integer(pin->bit) },
		{ "inverted", json_boolean(pin->inverted) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *pins_to_json(const struct plan *plan)
{
	json_t *list = json_array();

	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		if (plan->pins[role].wired)
			list = json_push(list, pin_to_json(plan, role));
	}
	return list;
}

static json_t *sensor_to_json(const char *name, const char *part, const struct plan_bus *bus,
			      uint8_t address)
{
	const struct json_member members[] = {
		{ "name", json_from_text(name) },
		{ "part", json_from_text(part) },
		{ "bus", json_from_text(bus->name) },
		{ "address", json_integer(address) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *push_monitor(json_t *list, const struct plan *plan, const char *name,
			    const struct plan_monitor *monitor)
{
	if (!monitor->fitted)
		return list;
	return json_push(
		list, sensor_to_json(name, "INA228", &plan->buses[monitor->bus], monitor->address));
}

static json_t *sensors_to_json(const struct plan *plan)
{
	json_t *list = push_monitor(json_array(), plan, "supply", &plan->supply);

	list = push_monitor(list, plan, "sleep", &plan->sleep);
	for (size_t i = 0; i < plan->zone_count; i++) {
		const struct plan_zone *zone = &plan->zones[i];

		list = json_push(list, sensor_to_json(zone->name, light_part_name(zone->part),
						      &plan->buses[zone->bus], zone->address));
	}
	return list;
}

static json_t *chips_to_json(const struct plan *plan)
{
	json_t *list = json_array();

	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct plan_chip *chip = &plan->chips[i];
		const bool spi = plan->buses[chip->bus].protocol == PROTOCOL_SPI;
		const double current_ma = part_led_current_ma(chip, chip->gcc, 255);
		const struct json_member members[] = {
			{ "name", json_from_text(chip->name) },
			{ "part", json_from_text(chip->part_name) },
			{ "bus", json_from_text(plan->buses[chip->bus].name) },
			{ "address", spi ? json_null() : json_integer(chip->address) },
			{ "select", spi ? json_integer(chip->select) : json_null() },
			{ "sw_count", json_integer(chip->sw_count) },
			{ "cs_count", json_integer(chip->cs_count) },
			{ "leds", json_integer((json_int_t)chip->led_count) },
			{ "resistor_ohm", json_from_number(chip->resistor_ohm) },
			{ "gcc", json_integer(chip->gcc) },
			{ "led_current_ma", json_from_number(current_ma) },
			{ "tried_on_hardware", json_boolean(chip->part->tried_on_hardware) },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	return list;
}

static json_t *targets_to_json(const struct plan *plan)
{
	json_t *list = json_array();

	for (size_t i = 0; i < plan->led_count; i++) {
		if (!plan_is_first_of_colour(plan, i))
			continue;

		const size_t colour = plan->leds[i].colour;
		const struct json_member members[] = {
			{ "colour",
			  json_from_text(colour == PLAN_NONE ? NULL : plan->colours[colour]) },
			{ "value", json_from_number(plan->calibration.targets[i]) },
			{ "unit", json_from_text(plan->calibration.in_lux ? "lux" : "mA") },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	return list;
}

static json_t *white_to_json(const struct plan_calibration *spec)
{
	const struct json_member members[] = {
		{ "x", json_from_number(spec->white_x) },
		{ "y", json_from_number(spec->white_y) },
		{ "packages", json_integer((json_int_t)spec->pixel_count) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *eeprom_to_json(const struct plan *plan)
{
	const struct json_member members[] = {
		{ "part", json_from_text(plan->eeprom.part_name) },
		{ "bus", json_from_text(plan->buses[plan->eeprom.bus].name) },
		{ "address", json_integer(plan->eeprom.address) },
		{ "offset", json_integer(plan->eeprom.offset) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *calibration_to_json(const struct plan *plan)
{
	const struct plan_calibration *spec = &plan->calibration;

	if (!plan->steps[STEP_CALIBRATE])
		return json_null();

	const struct json_member members[] = {
		{ "targets", targets_to_json(plan) },
		{ "equalise", json_from_text(spec->by_light ? "light" : "current") },
		{ "max_gcc", json_integer(spec->max_gcc) },
		{ "white_point", spec->pixel_count > 0 ? white_to_json(spec) : json_null() },
		{ "eeprom", plan->eeprom.fitted ? eeprom_to_json(plan) : json_null() },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *steps_to_json(const struct plan *plan)
{
	json_t *list = json_array();

	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		if (plan->steps[step])
			list = json_push(list, json_from_text(step_name(step)));
	}
	return list;
}

static json_t *limits_to_json(const struct plan *plan)
{
	size_t count;
	struct limit_use *uses = plan_limits_in_force(plan, &count);
	json_t *list = uses ? json_array() : NULL;

	for (size_t i = 0; uses && i < count; i++) {
		const struct plan_limit *limit = uses[i].limit;
		const struct json_member members[] = {
			{ "measure", json_from_text(uses[i].measure->name) },
			{ "low", json_from_number(limit->low) },
			{ "high", json_from_number(limit->high) },
			{ "warn_low", json_from_number(limit->warn_low) },
			{ "warn_high", json_from_number(limit->warn_high) },
			{ "unit", json_from_text(uses[i].unit) },
			{ "line", json_integer(limit->origin.line) },
			{ "readings", json_integer((json_int_t)uses[i].readings) },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	free(uses);
	return list;
}

static json_t *goldens_to_json(const struct plan_rules *rules)
{
	json_t *list = json_array();

	for (size_t i = 0; i < rules->golden_count; i++) {
		const struct json_member members[] = {
			{ "serial", json_from_text(rules->goldens[i].serial) },
			{ "verdict", json_from_text(rules->goldens[i].good ? "PASS" : "FAIL") },
			{ "cause", json_from_text(rules->goldens[i].cause) },
		};

		list = json_push(list, json_from_members(members, COUNT_OF(members)));
	}
	return list;
}

static json_t *rules_to_json(const struct plan *plan)
{
	const struct plan_rules *rules = &plan->rules;
	const double every_s = rules->golden_every.seconds;
	const struct json_member members[] = {
		{ "max_attempts", json_from_ordinal(rules->max_attempts) },
		{ "golden", goldens_to_json(rules) },
		{ "golden_every_seconds", every_s > 0 ? json_from_number(every_s) : json_null() },
		{ "golden_every_boards", json_from_ordinal(rules->golden_every.boards) },
		{ "same_failure", json_from_ordinal(rules->same_failure) },
		{ "after_verdict", json_from_text(rules->after_verdict.text) },
		{ "after_verdict_timeout_seconds",
		  json_from_number(rules->after_verdict_timeout_s) },
		{ "badge", json_from_text(plan->badge_pattern) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *contents_to_json(const struct plan *plan)
{
	const struct json_member members[] = {
		{ "fixture", json_from_text(plan->fixture_name) },
		{ "board", json_from_text(plan->board_name) },
		{ "serial", json_from_text(plan->serial_pattern) },
		{ "leds", json_integer((json_int_t)plan->led_count) },
		{ "steps", steps_to_json(plan) },
		{ "max_current_ma", json_from_number(plan->max_current_ma) },
		{ "files", files_to_json(plan) },
		{ "buses", buses_to_json(plan) },
		{ "pins", pins_to_json(plan) },
		{ "sensors", sensors_to_json(plan) },
		{ "chips", chips_to_json(plan) },
		{ "calibration", calibration_to_json(plan) },
		{ "limits", limits_to_json(plan) },
		{ "rules", rules_to_json(plan) },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *plan_to_json(const struct plan *plan, const struct remarks *remarks)
{
	const struct json_member members[] = {
		{ "ok", json_boolean(plan) },
		{ "mistakes", remarks_to_json(remarks, REMARK_MISTAKE) },
		{ "warnings", remarks_to_json(remarks, REMARK_WARNING) },
		{ "notes", remarks_to_json(remarks, REMARK_NOTE) },
		{ "plan", plan ? contents_to_json(plan) : json_null() },
	};

	return json_from_members(members, COUNT_OF(members));
}
