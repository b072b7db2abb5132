/*
 * Each of START's and STOP's states lasts a phase, which meets Fast-mode's minimums up to 400 kHz
 * and Fast-mode Plus's up to 1 MHz. One line moves at a time. SDA's value bit stays 0 and its
 * direction does the work, since a command that changes both can glitch.
 */
#include "bus/i2c.h"

enum level {
	LOW,
	HIGH
};

static void set_lines(struct i2c *i2c, enum level scl, enum level sda, unsigned phases)
{
	const struct pin_levels levels = {
		.value = scl == HIGH ? MPSSE_CLOCK : 0,
		.output = sda == HIGH ? MPSSE_CLOCK : MPSSE_CLOCK | MPSSE_DATA_OUT,
	};

	mpsse_set_pins(i2c->mpsse, MPSSE_CLOCK | MPSSE_DATA_OUT, levels, phases * i2c->phase_ns);
}

/* A stuck SDA reads as an ACK to everything, so the lines are sampled around each transfer. */
static void sample_idle_lines(struct i2c *i2c)
{
	mpsse_get_pins(i2c->mpsse, 0, (struct mpsse_reply){ &i2c->sda_low, MPSSE_DATA_IN, 0xFF });
	mpsse_get_pins(i2c->mpsse, 0, (struct mpsse_reply){ &i2c->scl_low, MPSSE_CLOCK, 0xFF });
}

static void start(struct i2c *i2c)
{
	sample_idle_lines(i2c);
	set_lines(i2c, HIGH, LOW, 1);
	set_lines(i2c, LOW, LOW, 1);
}

static void repeated_start(struct i2c *i2c)
{
	set_lines(i2c, LOW, HIGH, 1);
	set_lines(i2c, HIGH, HIGH, 1);
	start(i2c);
}

static void stop(struct i2c *i2c)
{
	set_lines(i2c, LOW, LOW, 1);
	set_lines(i2c, HIGH, LOW, 1);
	set_lines(i2c, HIGH, HIGH, 2);
	sample_idle_lines(i2c);
}

static void write_byte(struct i2c *i2c, uint8_t byte)
{
	set_lines(i2c, LOW, LOW, 0);
	mpsse_write_bytes(i2c->mpsse, &byte, 1);
	set_lines(i2c, LOW, HIGH, 0);
	mpsse_read_bit(i2c->mpsse, (struct mpsse_reply){ &i2c->nacked, 1, 0 });
}

/* SDA is never driven high here: the device may be sending already. */
static void read_byte(struct i2c *i2c, uint8_t *byte, bool last)
{
	mpsse_read_bytes(i2c->mpsse, byte, 1);
	if (last) {
		mpsse_read_bit(i2c->mpsse, (struct mpsse_reply){ &i2c->sda_low, 1, 1 });
		return;
	}
	set_lines(i2c, LOW, LOW, 0);
	mpsse_write_bit(i2c->mpsse, false);
	set_lines(i2c, LOW, HIGH, 0);
}

void i2c_transfer(struct i2c *i2c, const struct transfer *transfer)
{
	const uint8_t address = (uint8_t)(transfer->target << 1);

	start(i2c);
	if (transfer->out_size > 0 || transfer->in_size == 0) {
		write_byte(i2c, address);
		for (size_t i = 0; i < transfer->out_size; i++)
			write_byte(i2c, transfer->out[i]);
		if (transfer->in_size > 0)
			repeated_start(i2c);
	}
	if (transfer->in_size > 0)
		write_byte(i2c, address | 1);
	for (size_t i = 0; i < transfer->in_size; i++)
		read_byte(i2c, &transfer->in[i], i + 1 == transfer->in_size);
	stop(i2c);
}

void i2c_wake(struct i2c *i2c)
{
	set_lines(i2c, LOW, HIGH, 2);
	set_lines(i2c, HIGH, HIGH, 3);
	sample_idle_lines(i2c);
}

void i2c_park(struct i2c *i2c)
{
	set_lines(i2c, LOW, HIGH, 1);
	set_lines(i2c, LOW, LOW, 1);
}

void i2c_clear(struct i2c *i2c)
{
	for (unsigned i = 0; i < 9; i++) {
		set_lines(i2c, LOW, HIGH, 2);
		set_lines(i2c, HIGH, HIGH, 1);
	}
	set_lines(i2c, LOW, HIGH, 1);
	stop(i2c);
}
