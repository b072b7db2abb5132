#include "sim/wires.h"

#include "sim/world.h"

static uint16_t mask_of(const struct plan_pin *pin)
{
	return (uint16_t)(1U << pin->bit);
}

static bool is_input(enum pin_role role)
{
	return role == PIN_INTB || role == PIN_PRESENT;
}

static void mark_buses(struct sim *sim)
{
	const struct plan *plan = sim->plan;

	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++)
		if (plan->pins[role].wired)
			sim->ports[plan->pins[role].bus].fixture_pins |= mask_of(&plan->pins[role]);
	for (size_t i = 0; i < plan->chip_count; i++) {
		struct sim_port *port = &sim->ports[plan->chips[i].bus];

		port->has_chips = true;
		if (port->plan->protocol == PROTOCOL_SPI)
			port->spi.select_pins |= (uint16_t)(1U << plan->chips[i].select);
	}
	if (plan->eeprom.fitted)
		sim->ports[plan->eeprom.bus].has_chips = true;
	for (size_t i = 0; i < plan->zone_count; i++)
		sim->ports[plan->zones[i].bus].has_sensors = true;
	if (plan->supply.fitted)
		sim->ports[plan->supply.bus].has_sensors = true;
	if (plan->sleep.fitted)
		sim->ports[plan->sleep.bus].has_sensors = true;
}

void sim_wires_init(struct sim *sim)
{
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++) {
		struct sim_port *port = &sim->ports[bus];

		port->sim = sim;
		port->bus = bus;
		port->plan = &sim->plan->buses[bus];
		port->latency_ms = 16;
		sim_i2c_init(&port->i2c);
		sim_spi_init(&port->spi);
	}
	mark_buses(sim);
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		sim_engine_init(&sim->ports[bus]);
	sim_wires_refresh(sim);
}

/* A resistor holds each output deasserted while nothing drives it. */
static bool output_asserted(const struct sim *sim, enum pin_role role)
{
	const struct plan_pin *pin = &sim->plan->pins[role];

	if (!pin->wired)
		return role == PIN_POWER || role == PIN_SDB;

	const struct sim_port *port = &sim->ports[pin->bus];

	return (pin->inverted ? port->low : port->high) & mask_of(pin);
}

bool sim_pin_asserted(const struct sim *sim, enum pin_role role)
{
	if (role == PIN_INTB)
		return !sim_board_interrupts(sim);
	if (role == PIN_PRESENT)
		return sim->board.inserted && !sim->fixture_faults.lid_open;
	return sim->asserted[role];
}

static void update_bus(struct sim_port *port)
{
	if (port->plan->protocol == PROTOCOL_I2C)
		sim_i2c_update(port);
	else
		sim_spi_update(port);
}

/* Ends the transfer of any chip that has lost power or had its interface reset. */
static void drop_transfers(struct sim *sim, bool sdb_rose)
{
	for (size_t i = 0; i < sim->plan->chip_count; i++) {
		const struct sim_chip *chip = &sim->board.chips[i];
		struct sim_port *port = &sim->ports[chip->plan->bus];

		if (sim_chip_connected(chip) && !(sdb_rose && chip->part->sdb_resets_interface))
			continue;
		sim_i2c_drop(&port->i2c, chip);
		sim_spi_drop(&port->spi, chip);
	}
}

static void check_inputs(struct sim *sim)
{
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		const struct plan_pin *pin = &sim->plan->pins[role];

		if (!pin->wired || !is_input(role))
			continue;

		const struct sim_port *port = &sim->ports[pin->bus];

		if (port->engine.running && (port->high | port->low) & mask_of(pin))
			sim_violate(sim, "bus %s: contention: pin %u is an input, but is driven",
				    port->plan->name, pin->bit);
	}
}

void sim_wires_refresh(struct sim *sim)
{
	const bool sdb_was_high = sim->asserted[PIN_SDB];

	sim_settle(sim);
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++)
		sim->asserted[role] = !is_input(role) && output_asserted(sim, role);
	check_inputs(sim);
	sim_board_follow_pins(sim);
	drop_transfers(sim, sim->asserted[PIN_SDB] && !sdb_was_high);
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		update_bus(&sim->ports[bus]);
	sim_wires_wake_engines(sim);
	sim_trace_sample(sim);
}

void sim_wires_wake_engines(struct sim *sim)
{
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		sim_engine_wake(&sim->ports[bus]);
}

void sim_wires_drive(struct sim_port *port, uint16_t high, uint16_t low)
{
	const unsigned changed = (port->high ^ high) | (port->low ^ low);

	port->high = high;
	port->low = low;
	if (changed & port->fixture_pins)
		sim_wires_refresh(port->sim);
	else if (changed)
		update_bus(port);
	if (port->sim->trace.file)
		sim_trace_sample(port->sim);
}

bool sim_wires_data_in(const struct sim_port *port)
{
	return port->plan->protocol == PROTOCOL_I2C ? port->i2c.sda : sim_spi_miso(port);
}

bool sim_wires_clock_is_heard(const struct sim_port *port)
{
	return port->engine.direction & SIM_CLOCK_PIN &&
	       (port->plan->protocol == PROTOCOL_I2C || port->spi.selected ||
		port->sim->trace.file);
}

static unsigned with_level(unsigned levels, unsigned pins, bool high)
{
	return high ? levels | pins : levels & ~pins;
}

uint16_t sim_wires_levels(const struct sim_port *port)
{
	const struct sim *sim = port->sim;
	unsigned levels = 0xFFFF; /* the adapter's weak pull-ups */

	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		const struct plan_pin *pin = &sim->plan->pins[role];

		if (pin->wired && pin->bus == port->bus)
			levels = with_level(levels, mask_of(pin),
					    sim_pin_asserted(sim, role) != pin->inverted);
	}
	if (port->plan->protocol == PROTOCOL_SPI) {
		levels = with_level(levels, SIM_CLOCK_PIN | SIM_DATA_OUT_PIN, false);
		levels = with_level(levels, port->spi.select_pins, sim->board.powered);
	}
	levels = (levels | port->high) & ~(unsigned)port->low;
	if (port->plan->protocol == PROTOCOL_I2C)
		levels = with_level(levels, SIM_DATA_OUT_PIN, port->i2c.sda);
	return (uint16_t)with_level(levels, SIM_DATA_IN_PIN, sim_wires_data_in(port));
}

static bool bus_feeds_board(const struct sim_port *port)
{
	const unsigned lines = SIM_CLOCK_PIN | SIM_DATA_OUT_PIN;

	if (port->plan->protocol == PROTOCOL_I2C)
		return port->has_chips && (port->i2c.scl || port->i2c.sda);
	return port->has_chips && port->high & (lines | port->spi.select_pins);
}

/* SDB and IICRST are active high at the chips, so `!` on them is an inverter in the fixture. */
bool sim_board_back_fed(const struct sim *sim)
{
	const struct plan_pin *pins = sim->plan->pins;
	const struct plan_pin *hold = &pins[PIN_HOLD_RESET];

	if (!sim->board.inserted || sim->board.powered)
		return false;
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		if (bus_feeds_board(&sim->ports[bus]))
			return true;
	return (pins[PIN_SDB].wired && sim->asserted[PIN_SDB]) || sim->asserted[PIN_IICRST] ||
	       (hold->wired && sim->ports[hold->bus].high & mask_of(hold));
}
