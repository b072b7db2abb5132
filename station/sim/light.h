/* What the light sensors see. */
#ifndef SIM_LIGHT_H
#define SIM_LIGHT_H

#include "sim/circuit.h"

struct sim;

/* The channels of an OPT4048, in its order. An OPT4001 sees Y. */
enum sim_band {
	SIM_BAND_X,
	SIM_BAND_Y,
	SIM_BAND_Z,
	SIM_BAND_WIDE,
	SIM_BAND_COUNT
};

/* How a flawless sensor of this kind, in this zone, sees the board on the scale of lux. */
struct sim_view sim_light_view(const struct sim *sim, size_t zone, enum light_part part,
			       enum sim_band band);

/*
 * The mean, ambient light included, over a time in which nothing on the board changed. Pulses are
 * cut off at `ceiling_lux`.
 */
double sim_light_lux(const struct sim *sim, const struct sim_view *view, double ceiling_lux,
		     int64_t from_ns, int64_t to_ns);

#endif
