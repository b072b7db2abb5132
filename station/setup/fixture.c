/* The fixture file: one socket's hardware. */
#include <string.h>

#include "setup/names.h"
#include "setup/wiring.h"

#define SENSOR_MOST_HZ 400000

#define FIELD(member) .offset = offsetof(struct draft, member)

static const char *const trim_kinds[] = {
	[TRIM_CURRENT] = "current",
	[TRIM_POSITIONS] = "positions",
	[TRIM_COLOUR] = "colour",
	[TRIM_KIND_COUNT] = "none",
};

const char *trim_kind_name(enum trim_kind kind)
{
	return trim_kinds[kind];
}

static enum status key_calibrations(const struct key_input *in, struct error *err)
{
	struct plan *plan = &in->draft->plan;
	char *rest = arena_copy(&in->draft->arena, in->text, strlen(in->text));

	if (!rest)
		return OUT_OF_MEMORY(err);
	while (rest) {
		struct key_input word = *in;
		size_t kind = 0;

		word.text = text_trim(strsep(&rest, ","));
		TRY(key_choose(&word, trim_kinds, COUNT_OF(trim_kinds), &kind, err));
		if (kind < TRIM_KIND_COUNT)
			plan->calibrations[kind] = true;
	}
	plan->calibrations_named = true;
	return STATUS_OK;
}

const char *trim_kind_needs(enum trim_kind kind)
{
	static const char *const needs[TRIM_KIND_COUNT] = {
		[TRIM_CURRENT] = "a supply monitor",
		[TRIM_POSITIONS] = "a supply monitor and a light sensor",
		[TRIM_COLOUR] = "an OPT4048",
	};

	return needs[kind];
}

static void check_calibrations(struct draft *draft)
{
	const struct plan *plan = &draft->plan;
	bool can[TRIM_KIND_COUNT] = {
		[TRIM_CURRENT] = plan->supply.fitted,
		[TRIM_POSITIONS] = plan->supply.fitted && plan->zone_count > 0,
	};

	for (size_t zone = 0; zone < plan->zone_count; zone++)
		can[TRIM_COLOUR] |= plan->zones[zone].part == LIGHT_OPT4048;
	for (enum trim_kind kind = 0; kind < TRIM_KIND_COUNT; kind++) {
		if (plan->calibrations[kind] && !can[kind] && !draft->lost_section)
			MISTAKE(draft->remarks,
				section_origin(draft->fixture_section, "calibrations"),
				"calibrations: %s needs %s; add that, or leave it out",
				trim_kinds[kind], trim_kind_needs(kind));
	}
}

static enum status key_method(const struct key_input *in, struct error *err)
{
	static const char *const methods[] = { "fast", "careful" };
	size_t method;

	TRY(key_choose(in, methods, COUNT_OF(methods), &method, err));
	*(bool *)in->field = method == 1;
	return STATUS_OK;
}

static const struct key fixture_keys[] = {
	{ "name", key_name, FIELD(plan.fixture_name), .required = "line1-a" },
	{ "board", key_path, FIELD(board_path), .required = "boards/keyboard.ini" },
	{ "method", key_method, FIELD(plan.careful) },
	{ "calibration_lasts", key_quantity, FIELD(plan.calibration_lasts_s), .unit = "s",
	  .least = "1 s", .most = "3660 days" },
	{ .name = "calibrations", .read = key_calibrations },
	{ "badge", key_serial_pattern, FIELD(plan.badge_pattern) },
};

static void read_identity(struct draft *draft, struct section *section)
{
	draft->fixture_section = section;
	keys_read(draft, section, fixture_keys, COUNT_OF(fixture_keys), draft);
}

static enum status key_pin(const struct key_input *in, struct error *err)
{
	struct plan_pin pin = { .wired = true, .inverted = *in->text == '!', .origin = in->origin };
	char *bus;
	char *colon;

	if (keyword_is(in->text, "none"))
		return STATUS_OK;
	bus = arena_copy(&in->draft->arena, in->text, strlen(in->text));
	if (!bus)
		return OUT_OF_MEMORY(err);
	colon = strchr(bus, ':');
	if (!colon)
		return FAILURE(
			err, STATUS_INPUT,
			"\"%s\" is not a pin; write BUS:BIT as in board:5, !board:5 to invert "
			"it, or none",
			in->text);
	*colon = '\0';
	TRY(bus_find(in->draft, text_trim(bus + pin.inverted), &pin.bus, err));
	TRY(bus_claim_bit(in->draft, pin.bus, colon + 1, in->key->name, &pin.bit, err));
	*(struct plan_pin *)in->field = pin;
	return STATUS_OK;
}

#define PIN(role, name, ...) [role] = { name, key_pin, FIELD(plan.pins[role]), __VA_ARGS__ }

static const struct key pin_keys[PIN_ROLE_COUNT] = {
	PIN(PIN_POWER, "power", .required = "board:5 (or none, if there is no load switch)"),
	PIN(PIN_SDB, "sdb", .fallback = "none"),
	PIN(PIN_INTB, "intb", .fallback = "none"),
	PIN(PIN_IICRST, "iicrst", .fallback = "none"),
	PIN(PIN_HOLD_RESET, "hold_reset", .fallback = "none"),
	PIN(PIN_PRESENT, "present", .fallback = "none"),
	PIN(PIN_SLEEP_SHUNT, "sleep_shunt", .fallback = "none"),
	PIN(PIN_PASS_LAMP, "pass_lamp", .fallback = "none"),
	PIN(PIN_FAIL_LAMP, "fail_lamp", .fallback = "none"),
};

const char *pin_role_name(enum pin_role role)
{
	return pin_keys[role].name;
}

static void read_pins(struct draft *draft, struct section *section)
{
	const struct plan *plan = &draft->plan;

	keys_read(draft, section, pin_keys, COUNT_OF(pin_keys), draft);
	if (plan->sleep.fitted && !plan->pins[PIN_SLEEP_SHUNT].wired &&
	    !section_doubts(section, "sleep_shunt"))
		MISTAKE(draft->remarks, plan->sleep.origin,
			"a sleep monitor needs the pin that switches its shunt in; add sleep_shunt "
			"= "
			"BUS:BIT to [pins]");
}

static const struct section_kind kinds[] = {
	{ "fixture", read_identity, NULL, 1, "that gives its name and its board file" },
	{ "bus", bus_read, "board", PLAN_MAX_BUSES, "for each adapter channel" },
	{ "current", monitor_read, "supply", 2, NULL },
	{ "light", zone_read, "a", PLAN_MAX_ZONES, NULL },
	{ "pins", read_pins, NULL, 1, "with power = BUS:BIT, or power = none on a bare bench" },
	{ "rules", rules_keep_section, NULL, 1, NULL },
	{ "golden", rules_keep_section, "SN0001", PLAN_MAX_GOLDENS, NULL },
};

/* So far, every address in use is a sensor's. */
static void check_sensor_clock(struct draft *draft, size_t bus)
{
	for (size_t i = 0; i < draft->address_count; i++) {
		const struct address_claim *sensor = &draft->addresses[i];

		if (sensor->bus != bus || draft->buses[bus].clock_hz <= SENSOR_MOST_HZ)
			continue;
		MISTAKE(draft->remarks, section_origin(draft->bus_sections[bus], "clock"),
			"clock: [%s %s] is on this bus, and sensors take at most 400 kHz; slow the "
			"bus, or give them one of their own",
			sensor->section->kind, sensor->section->name);
		return;
	}
}

static bool has_kind(const struct section *section, const char *kind)
{
	while (section && !keyword_is(section->kind, kind))
		section = section->next;
	return section != NULL;
}

void fixture_read(struct draft *draft, const char *path)
{
	const struct plan *plan = &draft->plan;
	struct section *sections =
		draft_load_sections(draft, SOURCE_FIXTURE, path, (struct origin){ 0 });

	if (has_kind(sections, "board") && !has_kind(sections, "fixture")) {
		MISTAKE(draft->remarks, ((struct origin){ path, 0 }),
			"this is a board file; give the fixture file that names it");
		return;
	}
	section_kinds_read(draft, sections, kinds, COUNT_OF(kinds));
	for (size_t bus = 0; bus < plan->bus_count; bus++)
		check_sensor_clock(draft, bus);
	check_calibrations(draft);
	if (plan->sleep.fitted && !plan->supply.fitted && !draft->lost_section)
		MISTAKE(draft->remarks, plan->sleep.origin,
			"a sleep monitor is a second one; add [current supply] too");
}
