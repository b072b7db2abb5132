#include "bus/bus.h"

#include <stdlib.h>

#include "bus/i2c.h"
#include "bus/spi.h"

/* The drivers' limits, kept here as well as in the fixture reader. */
#define I2C_MOST_HZ 1000000U
#define SPI_MOST_HZ 12000000U

struct bus {
	const struct plan_bus *spec;
	struct mpsse *mpsse;
	struct i2c i2c;
	uint16_t selects;
	bool parked;
	enum bus_fault fault;
	struct transcript transcript;
};

static bool is_i2c(const struct plan_bus *spec)
{
	return spec->protocol == PROTOCOL_I2C;
}

static uint16_t divisor(const struct plan_bus *spec)
{
	const uint32_t most_hz = is_i2c(spec) ? I2C_MOST_HZ : SPI_MOST_HZ;

	return mpsse_divisor(spec->clock_hz < most_hz ? spec->clock_hz : most_hz, is_i2c(spec));
}

double bus_clock_hz(const struct plan_bus *spec)
{
	return mpsse_clock_hz(divisor(spec), is_i2c(spec));
}

enum status bus_open(struct host host, const struct bus_setup *setup, struct bus **bus,
		     struct error *err)
{
	const struct plan_bus *spec = setup->spec;
	const struct mpsse_setup engine = {
		.divisor = divisor(spec),
		.three_phase = is_i2c(spec),
		.open_drain = is_i2c(spec) ? MPSSE_CLOCK | MPSSE_DATA_OUT | MPSSE_DATA_IN : 0,
		/* SDA follows in a command of its own, or the devices might see a START. */
		.safe = { setup->pins.value, setup->pins.output | setup->selects | MPSSE_CLOCK },
	};
	struct bus *fresh = calloc(1, sizeof(*fresh));

	if (!fresh)
		return OUT_OF_MEMORY(err);

	enum status status = mpsse_open(host, &spec->id, &engine, &fresh->mpsse, err);

	if (status == STATUS_OK) {
		fresh->spec = spec;
		fresh->i2c = (struct i2c){ .mpsse = fresh->mpsse,
					   .phase_ns = mpsse_phase_ns(engine.divisor) };
		fresh->selects = setup->selects;
		fresh->transcript = (struct transcript){ .listener = setup->listener,
							 .bus_name = spec->name,
							 .spi = !is_i2c(spec) };
		bus_park(fresh);
		status = mpsse_commit(fresh->mpsse, err);
	}
	if (status != STATUS_OK) {
		error_prefix(err, "bus %s", spec->name);
		bus_close(fresh);
		return status;
	}
	*bus = fresh;
	return STATUS_OK;
}

void bus_close(struct bus *bus)
{
	if (!bus)
		return;
	transcript_tell(&bus->transcript, "not sent");
	mpsse_close(bus->mpsse);
	free(bus);
}

void bus_transfer(struct bus *bus, const struct transfer *transfer)
{
	transcript_add(&bus->transcript, transfer);
	if (is_i2c(bus->spec))
		i2c_transfer(&bus->i2c, transfer);
	else
		spi_transfer(bus->mpsse, transfer);
}

void bus_set_pin(struct bus *bus, unsigned bit, bool high)
{
	const uint16_t mask = (uint16_t)(1U << bit);

	mpsse_set_pins(bus->mpsse, mask, (struct pin_levels){ high ? mask : 0, mask }, 0);
}

void bus_get_pin(struct bus *bus, unsigned bit, uint8_t *high)
{
	*high = 0;
	mpsse_get_pins(bus->mpsse, bit, (struct mpsse_reply){ high, (uint8_t)(1U << bit % 8), 0 });
}

void bus_wake(struct bus *bus)
{
	bus->parked = false;
	if (is_i2c(bus->spec))
		i2c_wake(&bus->i2c);
	else
		spi_wake(bus->mpsse, bus->selects);
}

void bus_park(struct bus *bus)
{
	if (bus->parked)
		return;
	bus->parked = true;
	if (is_i2c(bus->spec))
		i2c_park(&bus->i2c);
	else
		spi_park(bus->mpsse, bus->selects);
}

void bus_clear(struct bus *bus)
{
	if (is_i2c(bus->spec))
		i2c_clear(&bus->i2c);
}

static enum bus_fault take_fault(struct i2c *i2c)
{
	const enum bus_fault fault = i2c->scl_low   ? BUS_SCL_LOW
				     : i2c->sda_low ? BUS_SDA_LOW
				     : i2c->nacked  ? BUS_NACK
						    : BUS_SOUND;

	i2c->scl_low = i2c->sda_low = i2c->nacked = 0;
	return fault;
}

enum status bus_commit(struct bus *bus, struct error *err)
{
	static const char *const faults[] = {
		[BUS_NACK] = "no ACK",
		[BUS_SDA_LOW] = "SDA is held low",
		[BUS_SCL_LOW] = "SCL is held low",
	};

	if (mpsse_commit(bus->mpsse, err) != STATUS_OK) {
		bus->fault = BUS_SOUND;
		transcript_tell(&bus->transcript, "adapter fault");
		error_prefix(err, "bus %s", bus->spec->name);
		return STATUS_STATION;
	}
	bus->fault = take_fault(&bus->i2c);
	transcript_tell(&bus->transcript, faults[bus->fault]);
	if (bus->fault == BUS_SOUND)
		return STATUS_OK;
	return FAILURE(err, STATUS_BOARD, "%s on bus %s", faults[bus->fault], bus->spec->name);
}

int64_t bus_queued_us(const struct bus *bus)
{
	return mpsse_queued_us(bus->mpsse);
}

enum bus_fault bus_fault(const struct bus *bus)
{
	return bus->fault;
}

bool bus_broken(const struct bus *bus)
{
	return mpsse_broken(bus->mpsse);
}

bool bus_is_spi(const struct bus *bus)
{
	return !is_i2c(bus->spec);
}
