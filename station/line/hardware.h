/* What a fixture is reached through: real adapters, or a simulator. */
#ifndef LINE_HARDWARE_H
#define LINE_HARDWARE_H

#include "line/simulation.h"
#include "run/sequencer.h"

struct hardware {
	struct sim *sim; /* NULL on real adapters */
	struct host host;
	struct sequencer *sequencer;
};

/* Ways to watch the buses. Each may be left zero, and must outlive the hardware. */
struct taps {
	FILE *trace; /* gets a simulator's wires, as a VCD */
	struct bus_listener listener;
};

/* Opens no adapter yet. `simulation` is NULL for real ones. Close it even if this fails. */
MUST_CHECK enum status hardware_open(struct hardware *hardware, const struct plan *plan,
				     const struct simulation *simulation, struct error *err);

/* Call it before the adapters are first used. */
void hardware_tap(struct hardware *hardware, struct taps taps);

/* Leaves the board unpowered. */
void hardware_close(struct hardware *hardware);

/* The first rule that the simulator saw broken, or NULL. */
const char *hardware_violation(const struct hardware *hardware);

#endif
