/* What a simulated socket is fed: a seed, and the defects of the boards to come. */
#ifndef LINE_SIMULATION_H
#define LINE_SIMULATION_H

#include "sim/sim.h"

struct simulation {
	uint64_t seed;
	const char *const *faults; /* "open:U1:3:5" on every board, "open:U1:3:5@SERIAL" on one */
	size_t fault_count;
};

/* STATUS_INPUT unless the fault, and any serial that it names, suits one of the plans. */
MUST_CHECK enum status simulation_check_fault(const char *fault, const struct plan *const *plans,
					      size_t count, struct error *err);

/* Puts that board in the socket, with the faults that are meant for it. */
MUST_CHECK enum status simulation_insert_board(const struct simulation *simulation, struct sim *sim,
					       const char *serial, struct error *err);

/* Only the faults, for what is in the socket already. */
MUST_CHECK enum status simulation_plant(const struct simulation *simulation, struct sim *sim,
					const char *serial, struct error *err);

#endif
