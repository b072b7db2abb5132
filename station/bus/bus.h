/* One of a fixture's buses, I2C or SPI, with the fixture pins on the same channel. */
#ifndef BUS_BUS_H
#define BUS_BUS_H

#include "bus/mpsse.h"
#include "bus/transcript.h"
#include "bus/transfer.h"
#include "setup/plan.h"

struct bus_setup {
	const struct plan_bus *spec;
	struct pin_levels pins; /* the fixture pins with the board off */
	uint16_t selects;       /* SPI */
	struct bus_listener listener;
};

/* What the wires showed in the last commit. */
enum bus_fault {
	BUS_SOUND,
	BUS_NACK,
	BUS_SDA_LOW,
	BUS_SCL_LOW,
};

struct bus;

/* Claims the channel, with the fixture pins as given and the bus parked. */
MUST_CHECK enum status bus_open(struct host host, const struct bus_setup *setup, struct bus **bus,
				struct error *err);

/* The pins stay as they are. */
void bus_close(struct bus *bus);

/* These queue. Whatever they read must last until the commit, which must follow. */
void bus_transfer(struct bus *bus, const struct transfer *transfer);
void bus_set_pin(struct bus *bus, unsigned bit, bool high);
void bus_get_pin(struct bus *bus, unsigned bit, uint8_t *high);
void bus_wake(struct bus *bus);
void bus_park(struct bus *bus);  /* all lines low */
void bus_clear(struct bus *bus); /* I2C: nine clocks and a STOP */

/*
 * Runs the queue. STATUS_STATION if the adapter failed, and then for good. STATUS_BOARD if the
 * wires showed a fault: whether that is the board's doing is for the caller to say.
 */
MUST_CHECK enum status bus_commit(struct bus *bus, struct error *err);

/* The longest that all that was queued since the last commit can take to run. */
int64_t bus_queued_us(const struct bus *bus);

enum bus_fault bus_fault(const struct bus *bus);
bool bus_broken(const struct bus *bus);
bool bus_is_spi(const struct bus *bus);

/* The real rate. */
double bus_clock_hz(const struct plan_bus *spec);

#endif
