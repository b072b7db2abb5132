#include <math.h>
#include <stdlib.h>

#include "bus/adapter.h"
#include "chips/part.h"
#include "cli/plan_view.h"
#include "cli/terminal.h"

/* Begins a row of any section. */
#define ROW "  %-17s "

static void print_heading(FILE *out, const char *heading)
{
	fputc('\n', out);
	print_styled(out, STYLE_HEADING, heading);
	fputc('\n', out);
}

static void print_buses(FILE *out, const struct plan *plan)
{
	print_heading(out, "Buses");
	for (size_t i = 0; i < plan->bus_count; i++) {
		const struct plan_bus *bus = &plan->buses[i];
		const bool mega = bus->clock_hz >= 1000000;

		fprintf(out, ROW "%s at up to %g %s, on %s channel %c", bus->name,
			protocol_name(bus->protocol), bus->clock_hz / (mega ? 1e6 : 1e3),
			mega ? "MHz" : "kHz", adapter_kind(bus->id.model)->name,
			'A' + bus->id.channel);
		if (bus->id.serial)
			fprintf(out, ", serial %s", bus->id.serial);
		if (bus->id.port)
			fprintf(out, ", port %s", bus->id.port);
		fputc('\n', out);
	}
}

static void print_pins(FILE *out, const struct plan *plan)
{
	print_heading(out, "Pins");
	if (!plan->pins[PIN_POWER].wired)
		fprintf(out, ROW "none: the station cannot switch the board off\n", "power");
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		const struct plan_pin *pin = &plan->pins[role];

		if (pin->wired) {
			fprintf(out, ROW "%s:%u%s\n", pin_role_name(role),
				plan->buses[pin->bus].name, pin->bit,
				pin->inverted ? ", inverted" : "");
		}
	}
}

static void print_monitor(FILE *out, const struct plan *plan, const char *name,
			  const struct plan_monitor *monitor)
{
	if (!monitor->fitted)
		return;
	fprintf(out, ROW "INA228 at 0x%02X on bus %s, %g ohm shunt, ", name, monitor->address,
		plan->buses[monitor->bus].name, monitor->shunt_ohm);
	if (monitor->filter_s > 0)
		fprintf(out, "%g ms filter\n", monitor->filter_s * 1e3);
	else
		fputs("no filter\n", out);
}

static void print_sensors(FILE *out, const struct plan *plan)
{
	print_heading(out, "Sensors");
	if (!plan->supply.fitted && !plan->sleep.fitted && plan->zone_count == 0)
		fputs("  none\n", out);
	print_monitor(out, plan, "current supply", &plan->supply);
	print_monitor(out, plan, "current sleep", &plan->sleep);
	for (size_t i = 0; i < plan->zone_count; i++) {
		const struct plan_zone *zone = &plan->zones[i];

		fprintf(out, "  light %-11s %s at 0x%02X on bus %s\n", zone->name,
			light_part_name(zone->part), zone->address, plan->buses[zone->bus].name);
	}
}

static void print_chip(FILE *out, const struct plan *plan, const struct plan_chip *chip)
{
	const struct plan_bus *bus = &plan->buses[chip->bus];

	fprintf(out, ROW "%s ", chip->name, chip->part_name);
	if (bus->protocol == PROTOCOL_SPI)
		fprintf(out, "selected by bit %u of bus %s", chip->select, bus->name);
	else
		fprintf(out, "at 0x%02X on bus %s", chip->address, bus->name);
	if (chip->sync != SYNC_NONE)
		fprintf(out, ", SYNC %s", chip->sync == SYNC_MASTER ? "master" : "slave");
	fprintf(out, "\n" ROW "%zu LED%s ", "", chip->led_count, plural(chip->led_count));
	if (chip->scanned)
		fprintf(out, "in %u SW x %u CS", chip->sw_count, chip->cs_count);
	else
		fprintf(out, "on %u unscanned channels", chip->cs_count);
	if (chip->control_sw)
		fprintf(out, "; SW%u CS%u must read open", chip->control_sw, chip->control_cs);
	fprintf(out, "\n" ROW "%g kohm and GCC %u give each %.3g mA on average\n", "",
		chip->resistor_ohm / 1e3, chip->gcc, part_led_current_ma(chip, chip->gcc, 255));
}

static void print_calibration(FILE *out, const struct plan *plan)
{
	const struct plan_calibration *spec = &plan->calibration;

	print_heading(out, "Calibration");
	for (size_t i = 0; i < plan->led_count; i++) {
		const size_t colour = plan->leds[i].colour;

		if (plan_is_first_of_colour(plan, i))
			fprintf(out, ROW "%g %s\n",
				colour == PLAN_NONE ? "target" : plan->colours[colour],
				spec->targets[i], spec->in_lux ? "lux" : "mA");
	}
	fprintf(out, ROW "%s, at up to GCC %u\n", "equalise", spec->by_light ? "light" : "current",
		spec->max_gcc);
	if (spec->pixel_count > 0)
		fprintf(out, ROW "%g, %g in %zu packages\n", "white_point", spec->white_x,
			spec->white_y, spec->pixel_count);
	if (plan->eeprom.fitted)
		fprintf(out, ROW "%s at 0x%02X on bus %s, from offset %u\n", "eeprom",
			plan->eeprom.part_name, plan->eeprom.address,
			plan->buses[plan->eeprom.bus].name, plan->eeprom.offset);
}

static void print_board(FILE *out, const struct plan *plan)
{
	const char *joint = "";

	print_heading(out, "Board");
	fprintf(out, ROW "%s\n", "name", plan->board_name);
	fprintf(out, ROW "%s\n", "serial", plan->serial_pattern ? plan->serial_pattern : "any");
	fprintf(out, ROW "%zu", "LEDs", plan->led_count);
	for (size_t i = 0; i < plan->colour_count; i++)
		fprintf(out, "%s%s", i ? ", " : ": ", plan->colours[i]);
	fprintf(out, "\n" ROW, "steps");
	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		if (plan->steps[step]) {
			fprintf(out, "%s%s", joint, step_name(step));
			joint = ", ";
		}
	}
	fprintf(out, "\n" ROW, "max_current");
	if (isnan(plan->max_current_ma))
		fputs("not watched, as there is no supply monitor\n", out);
	else
		fprintf(out, "%g mA\n", plan->max_current_ma);
	print_heading(out, "Chips");
	for (size_t i = 0; i < plan->chip_count; i++)
		print_chip(out, plan, &plan->chips[i]);
	if (plan->steps[STEP_CALIBRATE] && plan->calibration.targets)
		print_calibration(out, plan);
}

static void print_bounds(FILE *out, double low, double high, const char *unit)
{
	if (isnan(low))
		fprintf(out, "at most %g", high);
	else if (isnan(high))
		fprintf(out, "at least %g", low);
	else
		fprintf(out, "%g to %g", low, high);
	fprintf(out, "%s%s", *unit ? " " : "", unit);
}

static void print_limit(FILE *out, const struct limit_use *use)
{
	const struct plan_limit *limit = use->limit;

	fprintf(out, ROW, use->measure->name);
	print_bounds(out, limit->low, limit->high, use->unit);
	if (!isnan(limit->warn_low) || !isnan(limit->warn_high)) {
		fputs(", marginal unless ", out);
		print_bounds(out, limit->warn_low, limit->warn_high, use->unit);
	}
	fprintf(out, " (line %u, %zu reading%s)\n", limit->origin.line, use->readings,
		plural(use->readings));
}

static enum status print_limits(FILE *out, const struct plan *plan, struct error *err)
{
	size_t count;
	struct limit_use *uses = plan_limits_in_force(plan, &count);

	if (!uses)
		return OUT_OF_MEMORY(err);
	print_heading(out, "Limits in force");
	if (plan->steps[STEP_OPEN_SHORT])
		fprintf(out, ROW "no fitted LED open or shorted\n", step_name(STEP_OPEN_SHORT));
	for (size_t i = 0; i < count; i++)
		print_limit(out, &uses[i]);
	free(uses);
	return STATUS_OK;
}

static void print_goldens(FILE *out, const struct plan_rules *rules)
{
	const struct golden_interval *every = &rules->golden_every;

	for (size_t i = 0; i < rules->golden_count; i++) {
		const struct plan_golden *golden = &rules->goldens[i];

		fprintf(out, ROW "%s must %s%s%s\n", "golden", golden->serial,
			golden->good ? "pass" : "fail", golden->cause ? " with " : "",
			golden->cause ? golden->cause : "");
	}
	if (every->seconds > 0)
		fprintf(out, ROW "%g h\n", "golden_every", every->seconds / 3600);
	if (every->boards)
		fprintf(out, ROW "%u board%s\n", "golden_every", every->boards,
			plural(every->boards));
}

static void print_rules(FILE *out, const struct plan *plan)
{
	const struct plan_rules *rules = &plan->rules;

	print_heading(out, "Rules in force");
	fprintf(out, ROW "a warning for a serial that has already passed\n", "retests");
	if (rules->max_attempts)
		fprintf(out, ROW "%u, then a repair note\n", "max_attempts", rules->max_attempts);
	print_goldens(out, rules);
	if (rules->same_failure)
		fprintf(out, ROW "a warning at %u boards in a row\n", "same_failure",
			rules->same_failure);
	if (rules->after_verdict.text)
		fprintf(out, ROW "%s (for up to %g s)\n", "after_verdict",
			rules->after_verdict.text, rules->after_verdict_timeout_s);
	if (plan->badge_pattern)
		fprintf(out, ROW "%s\n", "badge", plan->badge_pattern);
}

static void print_files(FILE *out, const struct plan *plan)
{
	print_styled(out, STYLE_HEADING, "Files");
	fputc('\n', out);
	for (enum source_id id = 0; id < SOURCE_COUNT; id++) {
		if (plan->sources[id].path)
			fprintf(out, ROW "%s\n", source_name(id), plan->sources[id].path);
	}
}

static void print_remarks(FILE *out, const struct remarks *remarks, enum severity severity,
			  const char *heading)
{
	if (remarks->made[severity] > 0)
		print_heading(out, heading);
	for (size_t i = 0; i < remarks->count; i++) {
		if (remarks->items[i].severity == severity) {
			fputs("  ", out);
			print_escaped(out, remarks->items[i].text);
			fputc('\n', out);
		}
	}
}

enum status plan_print(FILE *out, const struct plan *plan, const struct remarks *remarks,
		       struct error *err)
{
	const size_t warnings = remarks->made[REMARK_WARNING];

	print_files(out, plan);
	print_buses(out, plan);
	print_pins(out, plan);
	print_sensors(out, plan);
	print_board(out, plan);
	TRY(print_limits(out, plan, err));
	print_rules(out, plan);
	print_remarks(out, remarks, REMARK_NOTE, "Notes");
	print_remarks(out, remarks, REMARK_WARNING, "Warnings");
	fprintf(out, "\nFixture %s has no mistakes and %zu warning%s.\n", plan->fixture_name,
		warnings, plural(warnings));
	return STATUS_OK;
}
