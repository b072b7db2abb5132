/* The wires as a value change dump (IEEE 1364). */
#ifndef SIM_TRACE_H
#define SIM_TRACE_H

#include <stdio.h>

#include "setup/plan.h"

struct sim;

struct sim_traced_bus {
	uint16_t pins; /* those that have a name in the file */
	uint16_t levels;
	int64_t changed_ns;
	int64_t changed_tick;
};

struct sim_trace {
	FILE *file;   /* NULL: nothing is being traced */
	int64_t tick; /* the last timestamp written */
	struct sim_traced_bus buses[PLAN_MAX_BUSES];
};

/* Writes whatever has changed, if a trace is running. */
void sim_trace_sample(struct sim *sim);

#endif
