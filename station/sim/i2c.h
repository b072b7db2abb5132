/* I2C as its targets see it, decoded from the levels of SCL and SDA. */
#ifndef SIM_I2C_H
#define SIM_I2C_H

#include <stdbool.h>
#include <stdint.h>

struct sim_port;

struct sim_i2c_ops {
	/* The device has been addressed. Returns whether it acknowledges. */
	bool (*start)(void *device, bool reading);
	void (*write)(void *device, uint8_t byte);
	uint8_t (*read)(void *device);
	void (*stop)(void *device); /* may be NULL */
	/* It gives a transfer up once SCL has been low this long; 0 if it never does. */
	int64_t timeout_ns;
};

enum sim_i2c_phase {
	SIM_I2C_IDLE,
	SIM_I2C_ADDRESS,
	SIM_I2C_WRITING,
	SIM_I2C_READING,
};

struct sim_i2c {
	bool scl;
	bool sda;
	enum sim_i2c_phase phase;
	unsigned clocks; /* of this byte; the ninth is its acknowledge */
	uint8_t byte;
	uint8_t address;
	bool declared; /* the plan has a device at that address */
	bool acknowledged;

	const struct sim_i2c_ops *ops;
	void *device; /* NULL: nobody is answering */
	void *twin;   /* a second chip that is strapped to the same address */
	bool device_pulls;

	int64_t rose_ns; /* SCL */
	int64_t rose_before_ns;
	int64_t fell_ns;
	int64_t sda_moved_ns;
	int64_t fight_ns; /* since when SDA is driven both ways, or SIM_NEVER */
};

void sim_i2c_init(struct sim_i2c *i2c);

/* Follows the adapter's pins. */
void sim_i2c_update(struct sim_port *port);

/* Applies the rules that are broken by time passing without an edge. */
void sim_i2c_check_stall(struct sim_port *port);

/* This device takes no further part in the transfer. */
void sim_i2c_drop(struct sim_i2c *i2c, const void *device);

#endif
