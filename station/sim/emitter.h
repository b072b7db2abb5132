/* The kinds of LED die, by the colour names that LED maps use. */
#ifndef SIM_EMITTER_H
#define SIM_EMITTER_H

#include "sim/sim.h"

struct sim_emitter {
	const char *name;
	double lux_per_ma; /* at the zone's sensor */
	double x;
	double y;
	double y_per_x; /* the direction in which parts of one reel stray */
	double knee_v;
	const char *mistaken_for; /* the likeliest wrong reel */
};

/* By a name that holds its own, as "deep red" does, or by its initial. NULL if there is none. */
const struct sim_emitter *sim_emitter_named(const char *name);

/* Of plan.colours[colour]. An unknown colour, or none, is white. */
const struct sim_emitter *sim_emitter_of(const struct plan *plan, size_t colour);

/* Its light at this many lux, with x this far from its reel's. */
struct sim_xyz sim_emitter_xyz(const struct sim_emitter *emitter, double lux, double x_error);

static inline double sim_xyz_dot(struct sim_xyz a, struct sim_xyz b)
{
	return a.x * b.x + a.y * b.y + a.z * b.z;
}

#endif
