/*
 * A hand-made plan and a plain MPSSE master for the simulator's own tests, so that they depend on
 * none of the station's code. A test keeps one rig, changes its plan, and then starts it.
 */
#ifndef TESTS_SIM_RIG_H
#define TESTS_SIM_RIG_H

#include <math.h>
#include <string.h>

#include "sim/sim.h"
#include "tests/support/suite.h"

enum {
	BOARD,
	SENSORS
};
enum {
	SCL = 0x01,
	SDA = 0x02,
	SELECT = 0x08,
	POWER = 0x20,
	SDB = 0x40,
	INTB = 0x80
};
enum {
	CHIP = 0x50,
	CHIP_3758 = 0x10,
	SUPPLY = 0x40,
	SLEEP = 0x41,
	LIGHT = 0x44
};

/* Expands to a pointer and a size. */
#define BYTES(...) (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ })

#define CHECK_NEAR(value, wanted, margin) rig_check_near(value, wanted, margin, __FILE__, __LINE__)

/* Also forgets it, so that the next can be seen. */
#define CHECK_VIOLATION(rig, part) rig_check_violation(rig, part, __FILE__, __LINE__)

/* Ends a test, which must have left no violation. */
#define RIG_END(rig) rig_end(rig, __FILE__, __LINE__)

/* Commands on their way to one channel. */
struct master {
	void *link;
	uint8_t pins;  /* the fixture's, all outputs */
	unsigned hold; /* pin commands for each step of a START or STOP */
	size_t size;
	uint8_t commands[16384];
};

struct rig {
	struct plan plan;
	struct plan_bus buses[2];
	struct plan_chip chips[2];
	struct plan_led leds[720];
	struct plan_zone zone;
	struct sim_quirks quirks;
	struct sim_spread spread;
	struct sim *sim;
	struct host host;
	struct master masters[2];
	struct error err;
};

static inline void rig_check_near(double value, double wanted, double margin, const char *file,
				  unsigned line)
{
	suite_check(fabs(value - wanted) <= margin, file, line, "%.6g is not %.6g +- %.2g", value,
		    wanted, margin);
}

static inline void rig_check_violation(struct rig *rig, const char *part, const char *file,
				       unsigned line)
{
	const char *violation = sim_violation(rig->sim);

	suite_check_contains(violation ? violation : "no violation", part, file, line);
	sim_forget_violation(rig->sim);
}

static inline void rig_end(struct rig *rig, const char *file, unsigned line)
{
	const char *violation = sim_violation(rig->sim);

	suite_check(!violation, file, line, "%s", violation ? violation : "");
	sim_free(rig->sim);
}

/* Adds a chip with every position fitted. No rows means an unscanned IS31FL3758. */
static inline void rig_add_chip(struct rig *rig, const char *part, unsigned rows, unsigned columns)
{
	const size_t index = rig->plan.chip_count++;
	const bool is_3758 = strcmp(part, "IS31FL3758") == 0;
	struct plan_chip *chip = &rig->chips[index];

	*chip = (struct plan_chip){
		.name = index ? "U2" : "U1",
		.part_name = part,
		.address = (uint8_t)((is_3758 ? CHIP_3758 : CHIP) + 5 * index),
		.select = 3 + (unsigned)index,
		.resistor_ohm = is_3758 ? 10e3 : 20e3,
		.scanned = rows > 0,
		.sw_count = rows ? rows : 1,
		.cs_count = columns,
		.first_led = rig->plan.led_count,
	};
	for (unsigned sw = 1; sw <= chip->sw_count; sw++)
		for (unsigned cs = 1; cs <= columns; cs++)
			rig->leds[rig->plan.led_count++] =
				(struct plan_led){ .chip = index, .sw = sw, .cs = cs };
	chip->led_count = rig->plan.led_count - chip->first_led;
}

/* An FT2232H with the board on A and the sensors on B. Every part is exactly nominal. */
static inline void rig_plan(struct rig *rig, const char *part, unsigned rows, unsigned columns)
{
	*rig = (struct rig){
		.buses = { { .name = "board", .id = { ADAPTER_FT2232H, "FT1", NULL, 0 } },
			   { .name = "sensors", .id = { ADAPTER_FT2232H, "FT1", NULL, 1 } } },
		.zone = { .name = "a", .bus = SENSORS, .address = LIGHT },
		.quirks = { .pin_command_ns = 100,
			    .power_ramp_us = 500,
			    .detection_frames = 2,
			    .breath_gamma = 2 },
	};
	rig->plan = (struct plan){
		.buses = rig->buses,
		.bus_count = 2,
		.pins = { [PIN_POWER] = { .wired = true, .bit = 5 },
			  [PIN_SDB] = { .wired = true, .bit = 6 },
			  [PIN_INTB] = { .wired = true, .bit = 7 } },
		.supply = { true, SENSORS, SUPPLY, .shunt_ohm = 0.2, .filter_s = 2e-3 },
		.zones = &rig->zone,
		.zone_count = 1,
		.max_current_ma = 700,
		.chips = rig->chips,
		.leds = rig->leds,
	};
	rig_add_chip(rig, part, rows, columns);
}

static inline void rig_wait_us(struct rig *rig, int64_t us)
{
	host_wait_us(&rig->host, us);
}

static inline void rig_queue(struct rig *rig, size_t bus, const uint8_t *bytes, size_t size)
{
	struct master *master = &rig->masters[bus];

	REQUIRE(master->size + size <= sizeof(master->commands));
	memcpy(master->commands + master->size, bytes, size);
	master->size += size;
}

/* Writes what is queued, and does not wait for it to run. */
static inline enum status rig_send(struct rig *rig, size_t bus)
{
	struct master *master = &rig->masters[bus];
	const size_t size = master->size;

	master->size = 0;
	return rig->host.ops->write(master->link, master->commands, size, 100, &rig->err);
}

static inline size_t rig_receive(struct rig *rig, size_t bus, uint8_t *bytes, size_t size)
{
	size_t got = 0;

	REQUIRE(rig->host.ops->read(rig->masters[bus].link, bytes, size, &got, &rig->err) ==
		STATUS_OK);
	return got;
}

/* Runs what is queued to its end, and takes its replies. */
static inline void rig_run(struct rig *rig, size_t bus, uint8_t *replies, size_t count)
{
	uint8_t all[1024] = { 0 };
	size_t got = 0;

	rig_queue(rig, bus, BYTES(0xAA, 0x87));
	REQUIRE(rig_send(rig, bus) == STATUS_OK);
	for (int tries = 0; got < count + 2 && tries < 500; tries++)
		got += rig_receive(rig, bus, all + got, sizeof(all) - got);
	REQUIRE(got == count + 2 && all[count] == 0xFA && all[count + 1] == 0xAA);
	if (replies)
		memcpy(replies, all, count);
}

static inline uint8_t rig_levels(struct rig *rig, size_t bus)
{
	uint8_t levels = 0;

	rig_queue(rig, bus, BYTES(0x81));
	rig_run(rig, bus, &levels, 1);
	return levels;
}

/* Queues pin commands that set the bus lines and leave the fixture's pins alone. */
static inline void rig_lines(struct rig *rig, size_t bus, unsigned high, unsigned driven,
			     unsigned repeats)
{
	for (unsigned i = 0; i < repeats; i++)
		rig_queue(rig, bus,
			  BYTES(0x80, (uint8_t)(rig->masters[bus].pins | high),
				(uint8_t)(POWER | SDB | driven)));
}

static inline void rig_idle(struct rig *rig, size_t bus)
{
	if (rig->buses[bus].protocol == PROTOCOL_SPI)
		rig_lines(rig, bus, SELECT, SELECT | SCL | SDA, 2);
	else
		rig_lines(rig, bus, SCL | SDA, 0, 1);
}

static inline void rig_set_pins(struct rig *rig, size_t bus, unsigned pins)
{
	rig->masters[bus].pins = (uint8_t)pins;
	rig_idle(rig, bus);
	rig_run(rig, bus, NULL, 0);
}

/* Makes the simulation, with a board in the socket and no channel open. */
static inline void rig_build(struct rig *rig)
{
	rig->sim = sim_new(&rig->plan, 1);
	REQUIRE(rig->sim != NULL);
	rig->host = sim_host(rig->sim);
	sim_set_quirks(rig->sim, &rig->quirks);
	sim_set_spread(rig->sim, &rig->spread);
	sim_insert_board(rig->sim, "B1");
}

/* The board's bus runs at 1 MHz, or 10 MHz on SPI, and the sensors' at 400 kHz. */
static inline void rig_open(struct rig *rig, size_t bus)
{
	const struct host_ops *ops = rig->host.ops;
	struct master *master = &rig->masters[bus];

	REQUIRE(ops->open(rig->sim, &rig->buses[bus].id, &master->link, &rig->err) == STATUS_OK);
	REQUIRE(ops->reset(master->link, &rig->err) == STATUS_OK);
	master->hold = bus == BOARD ? 5 : 13;
	if (rig->buses[bus].protocol == PROTOCOL_SPI)
		rig_queue(rig, bus, BYTES(0x8A, 0x86, 2, 0));
	else
		rig_queue(rig, bus, BYTES(0x8A, 0x8C, 0x86, bus == BOARD ? 19 : 49, 0));
	rig_set_pins(rig, bus, 0);
}

/* Leaves the board powered and ready. */
static inline void rig_start(struct rig *rig)
{
	rig_build(rig);
	for (size_t bus = 0; bus < rig->plan.bus_count; bus++)
		rig_open(rig, bus);
	rig_set_pins(rig, BOARD, POWER | SDB);
	rig_wait_us(rig, 1000);
}

static inline void rig_plant(struct rig *rig, const char *fault)
{
	CHECK(sim_plant(rig->sim, fault, &rig->err) == STATUS_OK, "%s", rig->err.message);
}

static inline void wire_start(struct rig *rig, size_t bus)
{
	const unsigned hold = rig->masters[bus].hold;

	rig_lines(rig, bus, SCL | SDA, SCL, hold);
	rig_lines(rig, bus, SCL, SCL | SDA, hold);
	rig_lines(rig, bus, 0, SCL | SDA, hold);
}

static inline void wire_stop(struct rig *rig, size_t bus)
{
	const unsigned hold = rig->masters[bus].hold;

	rig_lines(rig, bus, 0, SCL | SDA, hold);
	rig_lines(rig, bus, SCL, SCL | SDA, hold);
	rig_lines(rig, bus, SCL | SDA, 0, hold);
}

/* Its reply has the acknowledge in bit 0. */
static inline void wire_put(struct rig *rig, size_t bus, unsigned byte)
{
	rig_lines(rig, bus, 0, SCL | SDA, 1);
	rig_queue(rig, bus, BYTES(0x11, 0, 0, (uint8_t)byte));
	rig_lines(rig, bus, 0, SCL, 1);
	rig_queue(rig, bus, BYTES(0x22, 0));
}

static inline void wire_get(struct rig *rig, size_t bus, bool last)
{
	rig_queue(rig, bus, BYTES(0x20, 0, 0));
	rig_lines(rig, bus, 0, SCL | SDA, 1);
	rig_queue(rig, bus, BYTES(0x13, 0, last ? 0x80 : 0));
	rig_lines(rig, bus, 0, SCL, 1);
}

static inline size_t rig_bus_of(unsigned address)
{
	return address >= SUPPLY && address < CHIP ? SENSORS : BOARD;
}

/* Queues a write, which gives size + 1 replies. */
static inline void wire_write(struct rig *rig, unsigned address, const uint8_t *bytes, size_t size)
{
	const size_t bus = rig_bus_of(address);

	wire_start(rig, bus);
	wire_put(rig, bus, address << 1);
	for (size_t i = 0; i < size; i++)
		wire_put(rig, bus, bytes[i]);
	wire_stop(rig, bus);
}

/* Returns whether every byte was acknowledged. */
static inline bool rig_write(struct rig *rig, unsigned address, const uint8_t *bytes, size_t size)
{
	uint8_t replies[512];
	unsigned refused = 0;

	wire_write(rig, address, bytes, size);
	rig_run(rig, rig_bus_of(address), replies, size + 1);
	for (size_t i = 0; i <= size; i++)
		refused |= replies[i];
	return !(refused & 1);
}

static inline void rig_read_bytes(struct rig *rig, unsigned address, unsigned reg, uint8_t *bytes,
				  size_t size)
{
	const size_t bus = rig_bus_of(address);
	uint8_t replies[512];

	wire_start(rig, bus);
	wire_put(rig, bus, address << 1);
	wire_put(rig, bus, reg);
	rig_lines(rig, bus, 0, SCL, rig->masters[bus].hold);
	wire_start(rig, bus);
	wire_put(rig, bus, address << 1 | 1);
	for (size_t i = 0; i < size; i++)
		wire_get(rig, bus, i + 1 == size);
	wire_stop(rig, bus);
	rig_run(rig, bus, replies, size + 3);
	memcpy(bytes, replies + 3, size);
}

/* Up to eight bytes, the first as the highest. */
static inline uint64_t rig_read(struct rig *rig, unsigned address, unsigned reg, size_t size)
{
	uint8_t bytes[8];
	uint64_t value = 0;

	rig_read_bytes(rig, address, reg, bytes, size);
	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[i];
	return value;
}

/* Writes a sensor's register. */
static inline void rig_set(struct rig *rig, unsigned address, uint8_t reg, unsigned value)
{
	REQUIRE(rig_write(rig, address, BYTES(reg, (uint8_t)(value >> 8), (uint8_t)value)));
}

static inline double rig_shunt_uv(struct rig *rig, unsigned address)
{
	const uint64_t word = rig_read(rig, address, 0x04, 3);

	return ((double)(word >> 4) - (word & 0x800000 ? 0x100000 : 0)) * 0.3125;
}

/* A channel's last result, as its mantissa shifted by its exponent. */
static inline double rig_light_code(struct rig *rig, unsigned address, unsigned channel)
{
	const uint64_t word = rig_read(rig, address, 2 * channel, 4);

	return (double)((word >> 8 & 0xFFFFF) << (word >> 28));
}

/* One shot of 800 ms on an OPT4001. */
static inline double rig_lux(struct rig *rig, unsigned address, unsigned range)
{
	rig_set(rig, address, 0x0A, range << 10 | 11 << 6 | 0x28);
	rig_wait_us(rig, 801000);
	return rig_light_code(rig, address, 0) * 437.5e-6;
}

/* Writes registers of an IS31FL3733 or 3738. The bytes start with the first register's number. */
static inline void rig_write_page(struct rig *rig, unsigned address, uint8_t page,
				  const uint8_t *bytes, size_t size)
{
	REQUIRE(rig_write(rig, address, BYTES(0xFE, 0xC5)));
	REQUIRE(rig_write(rig, address, BYTES(0xFD, page)));
	REQUIRE(rig_write(rig, address, bytes, size));
}

static inline void rig_fill_page(struct rig *rig, uint8_t page, uint8_t value, size_t count)
{
	uint8_t bytes[256];

	memset(bytes, value, sizeof(bytes));
	bytes[0] = 0;
	rig_write_page(rig, CHIP, page, bytes, count + 1);
}

/* Lights SW1 CS1 of an IS31FL3733 at full GCC. */
static inline void rig_light_first_led(struct rig *rig, unsigned address, uint8_t pwm)
{
	rig_write_page(rig, address, 3, BYTES(0x00, 0x01, 0xFF));
	rig_write_page(rig, address, 0, BYTES(0x00, 0x01));
	rig_write_page(rig, address, 1, BYTES(0x00, pwm));
}

#endif
