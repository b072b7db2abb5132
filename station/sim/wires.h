/* The fixture's wiring. Every change of an adapter's pins passes through here. */
#ifndef SIM_WIRES_H
#define SIM_WIRES_H

#include <stdbool.h>
#include <stdint.h>

enum {
	SIM_CLOCK_PIN = 1 << 0,
	SIM_DATA_OUT_PIN = 1 << 1,
	SIM_DATA_IN_PIN = 1 << 2, /* on I2C, tied to the one before */
};

struct sim;
struct sim_port;

void sim_wires_init(struct sim *sim);

/* The adapter now drives these pins high and these low; the rest float. */
void sim_wires_drive(struct sim_port *port, uint16_t high, uint16_t low);

/* Follows a change at the board's end: it came or went, or a defect appeared. */
void sim_wires_refresh(struct sim *sim);

/* An input may have changed, which an engine may be waiting for. */
void sim_wires_wake_engines(struct sim *sim);

uint16_t sim_wires_levels(const struct sim_port *port);
bool sim_wires_data_in(const struct sim_port *port);

/* False if no device or trace could notice the clock pin toggling. */
bool sim_wires_clock_is_heard(const struct sim_port *port);

#endif
