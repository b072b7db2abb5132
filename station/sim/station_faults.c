/* The faults of the station itself, none of which a board may be blamed for. */
#include "sim/fault_kinds.h"
#include "sim/world.h"

/* NULL if the fault is a light sensor's. */
static struct sim_ina228 *monitor_of(struct sim *sim, const struct sim_fault *fault)
{
	if (fault->sensor == SIM_SUPPLY_MONITOR)
		return &sim->supply_monitor;
	return fault->sensor == SIM_SLEEP_MONITOR ? &sim->sleep_monitor : NULL;
}

static struct sim_sensor_faults *faults_of(struct sim *sim, const struct sim_fault *fault)
{
	struct sim_ina228 *monitor = monitor_of(sim, fault);

	return monitor ? &monitor->faults : &sim->light_sensors[fault->sensor].faults;
}

static void drop_transfer(struct sim *sim, const void *sensor)
{
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		sim_i2c_drop(&sim->ports[bus].i2c, sensor);
}

static void plant_reset(struct sim *sim, const struct sim_fault *fault)
{
	struct sim_ina228 *monitor = monitor_of(sim, fault);

	if (monitor) {
		drop_transfer(sim, monitor);
		sim_ina228_reset(monitor);
	} else {
		drop_transfer(sim, &sim->light_sensors[fault->sensor]);
		sim_opt_reset(&sim->light_sensors[fault->sensor]);
	}
}

static void plant_absent(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->absent = true;
	plant_reset(sim, fault);
}

static void plant_wrong(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->wrong = true;
	plant_reset(sim, fault);
}

static void plant_holds_sda(struct sim *sim, const struct sim_fault *fault)
{
	const size_t bus = fault->sensor < sim->plan->zone_count
				   ? sim->plan->zones[fault->sensor].bus
				   : monitor_of(sim, fault)->plan->bus;

	sim->fixture_faults.sda_held |= 1U << bus;
}

static void plant_frozen(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->frozen = true;
}

static void plant_stalled(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->stalled = true;
}

static void plant_overload(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->overloaded = true;
}

static void plant_corrupt(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->corrupt = true;
}

static void plant_blocked(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->blocked = true;
}

static void plant_reversed(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->reversed = true;
}

static void plant_off(struct sim *sim, const struct sim_fault *fault)
{
	faults_of(sim, fault)->gain_error = sim_fault_value_or(fault, 3) / 100;
}

static const char *needs_gain(const struct plan *plan, const struct sim_fault *fault)
{
	return fault->sensor < plan->zone_count && plan->zones[fault->sensor].part != LIGHT_OPT4048
		       ? "only a monitor or an OPT4048 can be off"
		       : NULL;
}

static void plant_switch_stuck(struct sim *sim, const struct sim_fault *fault)
{
	(void)fault;
	sim->fixture_faults.switch_stuck = true;
}

static void plant_bypass_stuck(struct sim *sim, const struct sim_fault *fault)
{
	(void)fault;
	sim->fixture_faults.bypass_stuck = true;
}

static void plant_lid_open(struct sim *sim, const struct sim_fault *fault)
{
	sim->fixture_faults.lid_open = true;
	sim->fixture_faults.room_lux = sim_fault_value_or(fault, 300);
}

static void plant_supply(struct sim *sim, const struct sim_fault *fault)
{
	sim->fixture_faults.supply_wrong = true;
	sim->fixture_faults.supply_v = sim_fault_value_or(fault, 3);
}

static const char *needs_switch(const struct plan *plan, const struct sim_fault *fault)
{
	(void)fault;
	return plan->pins[PIN_POWER].wired ? NULL : "the fixture has no load switch";
}

static const char *needs_sleep_monitor(const struct plan *plan, const struct sim_fault *fault)
{
	(void)fault;
	return plan->sleep.fitted ? NULL : "the fixture has no sleep shunt";
}

static const struct sim_value_form lux = { "a light level up to 100000 lux, such as 300", "lux", 1,
					   0, 1e5 };
static const struct sim_value_form volts = { "a voltage up to 6 V, such as 3.3", "V", 1, 0, 6 };
static const struct sim_value_form percent = { "a percentage from -50 to 50, such as 3", "%", 1,
					       -50, 50 };

static const struct sim_fault_kind kinds[] = {
	{ "sensor_absent:SENSOR          no answer from supply, sleep or a zone's sensor",
	  FIELD_SENSOR, .plant = plant_absent },
	{ "sensor_wrong:SENSOR           an INA226, or the other OPT, in its place", FIELD_SENSOR,
	  .plant = plant_wrong },
	{ "sensor_holds_sda:SENSOR       it holds SDA of its bus low", FIELD_SENSOR,
	  .plant = plant_holds_sda },
	{ "sensor_frozen:SENSOR          its results stop changing", FIELD_SENSOR,
	  .plant = plant_frozen },
	{ "sensor_stalled:SENSOR         the same, and it never becomes ready", FIELD_SENSOR,
	  .plant = plant_stalled },
	{ "sensor_reset:SENSOR           it falls back to its defaults, once", FIELD_SENSOR,
	  .plant = plant_reset },
	{ "sensor_overload:SENSOR        its input is beyond every range", FIELD_SENSOR,
	  .plant = plant_overload },
	{ "sensor_corrupt:ZONE           its results fail their check bits", FIELD_ZONE,
	  .plant = plant_corrupt },
	{ "sensor_blocked:ZONE           it sees no LED", FIELD_ZONE, .plant = plant_blocked },
	{ "sensor_reversed:MONITOR       the sense lines of supply or sleep are swapped",
	  FIELD_MONITOR, .plant = plant_reversed },
	{ "sensor_off:SENSOR[:PERCENT]   a monitor reads high, or an OPT4048 too red (3)",
	  FIELD_SENSOR, &percent, .plant = plant_off, .objection = needs_gain },
	{ "switch_stuck                  the load switch stays on", .plant = plant_switch_stuck,
	  .objection = needs_switch },
	{ "bypass_stuck                  the sleep shunt stays bypassed",
	  .plant = plant_bypass_stuck, .objection = needs_sleep_monitor },
	{ "lid_open[:LUX]                the room's light reaches the sensors (300)", 0, &lux,
	  .plant = plant_lid_open },
	{ "supply[:VOLTS]                a wrong supply voltage (3)", 0, &volts,
	  .plant = plant_supply },
};

const struct sim_fault_kind *sim_station_fault(size_t index)
{
	return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}

static void repair_sensor(struct sim *sim, size_t sensor)
{
	const struct sim_fault place = { .sensor = sensor };
	struct sim_sensor_faults *faults = faults_of(sim, &place);
	const bool replaced = faults->absent || faults->wrong;

	*faults = (struct sim_sensor_faults){ 0 };
	if (replaced)
		plant_reset(sim, &place);
}

void sim_station_repair(struct sim *sim)
{
	sim->fixture_faults = (struct sim_fixture_faults){ 0 };
	repair_sensor(sim, SIM_SUPPLY_MONITOR);
	repair_sensor(sim, SIM_SLEEP_MONITOR);
	for (size_t zone = 0; zone < sim->plan->zone_count; zone++)
		repair_sensor(sim, zone);
}
