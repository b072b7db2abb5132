/* I2C as MPSSE commands. SCL is pin 0; SDA is pins 1 and 2, tied together. */
#ifndef BUS_I2C_H
#define BUS_I2C_H

#include "bus/mpsse.h"
#include "bus/transfer.h"

/* The flags gather over every commit until their owner clears them. */
struct i2c {
	struct mpsse *mpsse;
	unsigned phase_ns; /* a third of a bit */
	uint8_t nacked;
	uint8_t sda_low; /* when all should have let go of it */
	uint8_t scl_low;
};

void i2c_transfer(struct i2c *i2c, const struct transfer *transfer);

/* Brings the lines from parked to idle, and samples them. */
void i2c_wake(struct i2c *i2c);

/* Holds both lines low, so that their pull-ups cannot feed an unpowered board. */
void i2c_park(struct i2c *i2c);

/* Nine clocks and a STOP free a device that was left in the middle of a byte. */
void i2c_clear(struct i2c *i2c);

#endif
