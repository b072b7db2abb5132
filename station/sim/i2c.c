#include "sim/i2c.h"

#include "sim/wires.h"
#include "sim/world.h"

#define SDA_PINS (SIM_DATA_OUT_PIN | SIM_DATA_IN_PIN)

enum rule {
	PERIOD,
	HIGH_TIME,
	LOW_TIME,
	DATA_SETUP,
	DATA_HOLD,
	START_SETUP,
	START_HOLD,
	STOP_SETUP,
	BUS_FREE,
};

static const struct {
	const char *name;
	int fast_ns;      /* the sensors */
	int fast_plus_ns; /* the LED drivers */
} rules[] = {
	[PERIOD] = { "SCL period", 2500, 1000 },
	[HIGH_TIME] = { "SCL high time", 600, 260 },
	[LOW_TIME] = { "SCL low time", 1300, 500 },
	[DATA_SETUP] = { "data setup time", 100, 50 },
	/* No minimum is printed, but SDA moving together with SCL is a race. */
	[DATA_HOLD] = { "data hold time", 1, 1 },
	[START_SETUP] = { "START setup time", 600, 260 },
	[START_HOLD] = { "START hold time", 600, 260 },
	[STOP_SETUP] = { "STOP setup time", 600, 260 },
	[BUS_FREE] = { "bus free time", 1300, 500 },
};

void sim_i2c_init(struct sim_i2c *i2c)
{
	*i2c = (struct sim_i2c){
		.scl = true,
		.sda = true,
		.rose_ns = -SIM_MS,
		.sda_moved_ns = -SIM_MS,
		.fight_ns = SIM_NEVER,
	};
}

/* The slowest device on the bus sets the rules, whichever is addressed. */
static void require(struct sim_port *port, enum rule rule, int64_t took_ns)
{
	const int least_ns = port->has_sensors ? rules[rule].fast_ns : rules[rule].fast_plus_ns;

	if (took_ns < least_ns && !port->changing_mode)
		sim_violate(port->sim, "bus %s: %s is %lld ns, and must be at least %d ns",
			    port->plan->name, rules[rule].name, (long long)took_ns, least_ns);
}

static bool match(struct sim_i2c *i2c, uint8_t address, const struct sim_i2c_ops *ops, void *device)
{
	if (address != i2c->address)
		return false;
	i2c->ops = ops;
	i2c->device = device;
	return true;
}

/* Both return whether the plan has a device at the address, whoever is really there. */
static bool find_chips(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;
	bool declared = false;

	i2c->ops = &sim_chip_i2c;
	for (size_t i = 0; i < port->sim->plan->chip_count; i++) {
		struct sim_chip *chip = &port->sim->board.chips[i];

		if (chip->plan->bus != port->bus)
			continue;
		declared |= chip->plan->address == i2c->address;
		if (chip->address == i2c->address && sim_chip_begin_transfer(chip))
			*(i2c->device ? &i2c->twin : &i2c->device) = chip;
	}
	return declared;
}

static bool find_device(struct sim_port *port)
{
	struct sim *sim = port->sim;
	const struct plan *plan = sim->plan;
	struct sim_i2c *i2c = &port->i2c;
	struct sim_ina228 *monitors[] = { &sim->supply_monitor, &sim->sleep_monitor };

	for (size_t i = 0; i < COUNT_OF(monitors); i++)
		if (monitors[i]->plan->fitted && monitors[i]->plan->bus == port->bus &&
		    match(i2c, monitors[i]->plan->address,
			  monitors[i]->faults.wrong ? &sim_ina226_i2c : &sim_ina228_i2c,
			  monitors[i]))
			return true;
	for (size_t i = 0; i < plan->zone_count; i++)
		if (plan->zones[i].bus == port->bus &&
		    match(i2c, plan->zones[i].address, &sim_opt_i2c, &sim->light_sensors[i]))
			return true;
	if (sim_eeprom_select(&sim->board.eeprom, port->bus, i2c->address))
		return match(i2c, i2c->address, &sim_eeprom_i2c, &sim->board.eeprom);
	return find_chips(port);
}

void sim_i2c_drop(struct sim_i2c *i2c, const void *device)
{
	if (i2c->twin == device)
		i2c->twin = NULL;
	if (i2c->device == device) {
		i2c->device = i2c->twin = NULL;
		i2c->device_pulls = false;
	}
}

static void end_byte(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;

	if (i2c->phase == SIM_I2C_ADDRESS) {
		i2c->address = i2c->byte >> 1;
		i2c->declared = find_device(port);
		if (i2c->device && !i2c->ops->start(i2c->device, i2c->byte & 1))
			i2c->device = NULL;
	} else if (i2c->phase == SIM_I2C_WRITING) {
		if (!i2c->declared)
			sim_violate(port->sim,
				    "bus %s: data written to the undeclared address 0x%02X",
				    port->plan->name, i2c->address);
		if (i2c->device)
			i2c->ops->write(i2c->device, i2c->byte);
		if (i2c->twin)
			i2c->ops->write(i2c->twin, i2c->byte);
	}
	i2c->device_pulls = i2c->device && i2c->phase != SIM_I2C_READING;
}

static void end_acknowledge(struct sim_i2c *i2c)
{
	if (i2c->phase == SIM_I2C_ADDRESS)
		i2c->phase = i2c->byte & 1 ? SIM_I2C_READING : SIM_I2C_WRITING;
	i2c->clocks = 0;
	i2c->device_pulls = false;
	if (i2c->phase != SIM_I2C_READING || !i2c->device)
		return;
	if (i2c->acknowledged)
		i2c->byte = i2c->ops->read(i2c->device) &
			    (i2c->twin ? i2c->ops->read(i2c->twin) : 0xFF);
	else
		sim_i2c_drop(i2c, i2c->device);
}

static void scl_falls(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;
	struct sim_sda_hold *hold = &port->sim->board.sda_holds[port->bus];
	const int64_t now_ns = port->sim->now_ns;

	i2c->scl = false;
	i2c->fell_ns = now_ns;
	if (hold->clocks_left && port->sim->board.alive)
		hold->clocks_left--;
	if (i2c->phase == SIM_I2C_IDLE)
		return;
	if (i2c->clocks == 0) {
		require(port, START_HOLD, now_ns - i2c->sda_moved_ns);
		return;
	}
	/* Only now is it known that this pulse was a bit, and not part of a START or STOP. */
	require(port, HIGH_TIME, now_ns - i2c->rose_ns);
	if (i2c->clocks > 1 || i2c->phase != SIM_I2C_ADDRESS)
		require(port, PERIOD, i2c->rose_ns - i2c->rose_before_ns);
	if (i2c->clocks == 8)
		end_byte(port);
	else if (i2c->clocks == 9)
		end_acknowledge(i2c);
	if (i2c->phase == SIM_I2C_READING && i2c->device && i2c->clocks < 8)
		i2c->device_pulls = !(i2c->byte & 0x80);
}

static void scl_rises(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;
	const int64_t now_ns = port->sim->now_ns;

	i2c->scl = true;
	i2c->rose_before_ns = i2c->rose_ns;
	i2c->rose_ns = now_ns;
	if (i2c->phase == SIM_I2C_IDLE)
		return;
	require(port, LOW_TIME, now_ns - i2c->fell_ns);
	require(port, DATA_SETUP, now_ns - i2c->sda_moved_ns);
	if (++i2c->clocks <= 8)
		i2c->byte = (uint8_t)(i2c->byte << 1 | i2c->sda);
	else
		i2c->acknowledged = !i2c->sda;
}

static void start_or_stop(struct sim_port *port, bool stop)
{
	struct sim_i2c *i2c = &port->i2c;
	const int64_t now_ns = port->sim->now_ns;

	if (!stop)
		require(port, START_SETUP, now_ns - i2c->rose_ns);
	if (!stop && i2c->phase == SIM_I2C_IDLE)
		require(port, BUS_FREE, now_ns - i2c->sda_moved_ns);
	if (stop && i2c->phase != SIM_I2C_IDLE)
		require(port, STOP_SETUP, now_ns - i2c->rose_ns);
	if (stop && i2c->device && i2c->ops->stop)
		i2c->ops->stop(i2c->device);
	i2c->phase = stop ? SIM_I2C_IDLE : SIM_I2C_ADDRESS;
	i2c->clocks = 0;
	sim_i2c_drop(i2c, i2c->device);
}

static bool sda_is_held(const struct sim_port *port)
{
	const struct sim_board *board = &port->sim->board;
	const struct sim_sda_hold *hold = &board->sda_holds[port->bus];

	return port->sim->fixture_faults.sda_held >> port->bus & 1 ||
	       (board->alive && (hold->for_good || hold->until_power_off || hold->clocks_left));
}

static bool sda_level(const struct sim_port *port)
{
	return !(port->low & SDA_PINS) && !port->i2c.device_pulls && !sda_is_held(port);
}

static void follow_sda(struct sim_port *port)
{
	if (port->i2c.sda != sda_level(port)) {
		port->i2c.sda = !port->i2c.sda;
		port->i2c.sda_moved_ns = port->sim->now_ns;
	}
}

/*
 * An adapter without open drain holds its last bit for one more phase, and needs a command or two
 * to let go, while the target is already answering. Any other fight over SDA is avoidable.
 */
static void check_contention(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;
	struct sim *sim = port->sim;
	const bool fighting = port->high & SDA_PINS && !i2c->sda && port->engine.running;

	if (!fighting && i2c->fight_ns == SIM_NEVER)
		return;
	if (i2c->fight_ns == SIM_NEVER)
		i2c->fight_ns = sim->now_ns;

	const int64_t hand_over_ns =
		sim_engine_phase_ns(&port->engine) + INT64_C(2) * sim->quirks.pin_command_ns;
	const bool at_turn = !i2c->scl && i2c->device_pulls && i2c->clocks % 8 == 0;

	if ((fighting && !at_turn) || sim->now_ns - i2c->fight_ns > hand_over_ns)
		sim_violate(sim,
			    "bus %s: contention: SDA is driven high while a target pulls it low",
			    port->plan->name);
	if (!fighting)
		i2c->fight_ns = SIM_NEVER;
}

static void check_timeout(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;

	if (!i2c->device || i2c->scl || !i2c->ops->timeout_ns ||
	    port->sim->now_ns - i2c->fell_ns < i2c->ops->timeout_ns)
		return;
	sim_violate(port->sim, "bus %s: SCL stayed low until the sensor at 0x%02X timed out",
		    port->plan->name, i2c->address);
	sim_i2c_drop(i2c, i2c->device);
	follow_sda(port);
	sim_trace_sample(port->sim);
}

void sim_i2c_check_stall(struct sim_port *port)
{
	if (port->plan->protocol == PROTOCOL_I2C) {
		check_timeout(port);
		check_contention(port);
	}
}

void sim_i2c_update(struct sim_port *port)
{
	struct sim_i2c *i2c = &port->i2c;
	const bool scl = !(port->low & SIM_CLOCK_PIN);
	const bool heard = port->has_sensors || (port->has_chips && port->sim->board.powered);

	check_timeout(port);
	if (!heard || sda_is_held(port)) {
		i2c->phase = SIM_I2C_IDLE;
		sim_i2c_drop(i2c, i2c->device);
		follow_sda(port);
	}

	const bool sda_moves = i2c->sda != sda_level(port);

	/* When both lines move at once, SDA counts as moving while SCL is low. */
	if (i2c->scl && !scl)
		scl_falls(port);
	if (sda_moves && i2c->scl)
		start_or_stop(port, !i2c->sda);
	else if (sda_moves && i2c->phase != SIM_I2C_IDLE)
		require(port, DATA_HOLD, port->sim->now_ns - i2c->fell_ns);
	follow_sda(port);
	if (!i2c->scl && scl)
		scl_rises(port);
	check_contention(port);
}
