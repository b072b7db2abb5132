/* The [current NAME] and [light NAME] sections of a fixture file. */
#include <math.h>

#include "setup/names.h"
#include "setup/wiring.h"

#define USUAL_FILTER_RESISTOR_OHM 100

static const struct straps light_straps[] = {
	[LIGHT_OPT4001] = { "OPT4001", 0x44, 1, 4 },
	[LIGHT_OPT4001_PICOSTAR] = { "OPT4001 in the PicoStar package", 0x45, 1, 1 },
	[LIGHT_OPT4048] = { "OPT4048", 0x44, 1, 4 },
};

static enum status key_sensor_bus(const struct key_input *in, struct error *err)
{
	return bus_find_i2c(in->draft, in->text, "sensors", in->field, err);
}

static enum status key_monitor_part(const struct key_input *in, struct error *err)
{
	static const char *const parts[] = { "ina228" };
	size_t part;

	return key_choose(in, parts, COUNT_OF(parts), &part, err);
}

static enum status key_monitor_address(const struct key_input *in, struct error *err)
{
	return address_parse(in->text, (struct straps){ "INA228", 0x40, 1, 16 }, in->field, err);
}

#define MONITOR(member) .offset = offsetof(struct plan_monitor, member)

static const struct key monitor_keys[] = {
	{ "part", key_monitor_part, .required = "ina228" },
	{ "bus", key_sensor_bus, MONITOR(bus), .required = "sensors" },
	{ "address", key_monitor_address, MONITOR(address), .required = "0x40" },
	{ "shunt", key_quantity, MONITOR(shunt_ohm), .required = "0.2 ohm", .unit = "ohm",
	  .least = "1 mohm", .most = "10 kohm" },
	{ "shunt_tolerance", key_fraction, MONITOR(shunt_tolerance), .fallback = "0.1 %",
	  .unit = "%", .least = "0 %", .most = "10 %" },
	{ "filter", key_quantity, MONITOR(filter_s), .fallback = "0", .unit = "s", .least = "0",
	  .most = "100 ms" },
	{ "filter_resistor", key_quantity, MONITOR(filter_resistor_ohm), .unit = "ohm",
	  .least = "0", .most = "10 kohm" },
};

void monitor_read(struct draft *draft, struct section *section)
{
	struct lookup lookup = { .word = section->name };
	struct plan_monitor *monitor;

	if (lookup_offer(&lookup, "supply")) {
		monitor = &draft->plan.supply;
	} else if (lookup_offer(&lookup, "sleep")) {
		monitor = &draft->plan.sleep;
	} else {
		MISTAKE(draft->remarks, section->origin, "unknown monitor [current %s]; %s",
			section->name, lookup_advice(&lookup));
		draft->lost_section = true;
		return;
	}
	if (monitor->fitted) {
		MISTAKE(draft->remarks, section->origin,
			"this monitor is given twice, here and on line %u; keep one",
			monitor->origin.line);
		return;
	}
	*monitor = (struct plan_monitor){
		.fitted = true,
		.bus = PLAN_NONE,
		.shunt_ohm = NAN,
		.origin = section->origin,
	};
	keys_read(draft, section, monitor_keys, COUNT_OF(monitor_keys), monitor);
	if (!section_entry(section, "filter_resistor") && monitor->filter_s > 0)
		monitor->filter_resistor_ohm = USUAL_FILTER_RESISTOR_OHM;
	bus_claim_address(draft, section, monitor->bus, monitor->address);
}

static enum status key_light_part(const struct key_input *in, struct error *err)
{
	static const char *const parts[] = { "opt4001", "opt4048" };
	size_t part;

	TRY(key_choose(in, parts, COUNT_OF(parts), &part, err));
	*(enum light_part *)in->field = part == 0 ? LIGHT_OPT4001 : LIGHT_OPT4048;
	return STATUS_OK;
}

static enum status key_package(const struct key_input *in, struct error *err)
{
	static const char *const packages[] = { "sot", "picostar" };
	enum light_part *part = in->field;
	size_t package;

	if (*part != LIGHT_OPT4001)
		return FAILURE(err, STATUS_INPUT, "only the OPT4001 has a choice; remove the line");
	TRY(key_choose(in, packages, COUNT_OF(packages), &package, err));
	*part = package == 0 ? LIGHT_OPT4001 : LIGHT_OPT4001_PICOSTAR;
	return STATUS_OK;
}

static enum status key_light_address(const struct key_input *in, struct error *err)
{
	struct plan_zone *zone = in->target;

	return address_parse(in->text, light_straps[zone->part], &zone->address, err);
}

#define ZONE(member) .offset = offsetof(struct plan_zone, member)

static const struct key zone_keys[] = {
	{ "part", key_light_part, ZONE(part), .required = "opt4001" },
	{ "package", key_package, ZONE(part), .needs = "part" },
	{ "bus", key_sensor_bus, ZONE(bus), .required = "sensors" },
	{ "address", key_light_address, .required = "0x44" },
	{ "crosstalk", key_fraction, ZONE(crosstalk), .fallback = "0 %", .unit = "%",
	  .least = "0 %", .most = "20 %" },
	{ "max_dark", key_quantity, ZONE(max_dark_lux), .fallback = "2 lux", .unit = "lux",
	  .least = "0.2 lux", .most = "1000 lux" },
};

void zone_read(struct draft *draft, struct section *section)
{
	struct plan_zone *zone = &draft->zones[draft->plan.zone_count++];

	*zone = (struct plan_zone){
		.name = section->name,
		.bus = PLAN_NONE,
		.origin = section->origin,
	};
	keys_read(draft, section, zone_keys, COUNT_OF(zone_keys), zone);
	bus_claim_address(draft, section, zone->bus, zone->address);
}
