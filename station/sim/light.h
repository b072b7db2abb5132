/* What the light sensors see. */
#ifndef SIM_LIGHT_H
#define SIM_LIGHT_H

#include <stddef.h>
#include <stdint.h>

struct sim;

/* The channels of an OPT4048, in its order. An OPT4001 sees Y. */
enum sim_band {
	SIM_BAND_X,
	SIM_BAND_Y,
	SIM_BAND_Z,
	SIM_BAND_WIDE,
	SIM_BAND_COUNT
};

/* The mean, on the scale of lux, over a time in which nothing on the board changed. */
double sim_light_lux(const struct sim *sim, size_t zone, enum sim_band band, int64_t from_ns,
		     int64_t to_ns);

#endif
