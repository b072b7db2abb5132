/* Defects that can be planted on the board. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include <stddef.h>
#include <stdint.h>

struct sim;
struct sim_fault_kind;

struct sim_fault {
	const struct sim_fault_kind *kind;
	size_t chip; /* or PLAN_NONE */
	unsigned sw; /* or 0 */
	unsigned cs;
	double value; /* NAN if none was given */
	int64_t at_ns;
};

/* Those whose time has not come. */
struct sim_fault_queue {
	size_t count;
	struct sim_fault faults[16];
};

void sim_faults_run_timers(struct sim *sim);

#endif
