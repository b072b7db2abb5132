/* The MPSSE: command bytes in, timed pin changes and reply bytes out (FTDI AN_108). */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include <stdbool.h>

#include "sim/fifo.h"

struct sim_port;

enum sim_stage {
	SIM_FETCH,
	SIM_PINS,     /* halfway through a command that sets or reads pins */
	SIM_WAIT_PIN, /* 88h, 89h */
	SIM_BYTE,     /* about to shift a byte */
	SIM_SETUP,    /* a bit's first phase */
	SIM_LEAD,     /* the clock leaves its idle level */
	SIM_TRAIL,    /* and returns */
};

struct sim_engine {
	struct sim_fifo commands;
	struct sim_fifo replies;
	size_t replies_due; /* how many of them need not wait for the latency timer */

	bool running;    /* false in UART mode */
	int64_t next_ns; /* SIM_NEVER while it waits for a byte, for room or for a pin */
	unsigned thirds; /* of a nanosecond, carried so that clock rates are exact */

	uint16_t value;
	uint16_t direction;
	uint16_t open_drain;
	unsigned divisor;
	bool divide_by_5;
	bool three_phase;
	bool adaptive;
	bool loopback;

	enum sim_stage stage;
	uint8_t opcode;
	uint8_t operands[2];
	uint8_t shift; /* the opcode as a bit field; 0 for clocks without data */
	uint32_t bytes_left;
	unsigned byte_bits;
	unsigned bits_left;
	uint8_t out;
	uint8_t in;
};

/* As after plugging in: a UART. */
void sim_engine_init(struct sim_port *port);

void sim_engine_restart(struct sim_port *port, bool mpsse);

/* Does what is due at `next_ns`. */
void sim_engine_step(struct sim_port *port);

/* Has a waiting engine look again. */
void sim_engine_wake(struct sim_port *port);

/* One phase of the clock, rounded up. */
int64_t sim_engine_phase_ns(const struct sim_engine *engine);

#endif
