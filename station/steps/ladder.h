/* Reads LEDs to 1 % at whatever settings a calibration gives them. */
#ifndef STEPS_LADDER_H
#define STEPS_LADDER_H

#include "steps/meter.h"

#define LADDER_RUNGS 8

/*
 * One chip's apertures, each rung for half the current of the one above. They are worked out in
 * advance, as that takes too long to do with the board powered.
 */
struct ladder {
	double top_ma;
	double bottom_ma; /* the last rung goes no lower */
	size_t count;
	struct aperture tapered[LADDER_RUNGS]; /* as good as the next, and quicker; or all zeros */
	struct aperture careful[LADDER_RUNGS];
	struct aperture finest[LADDER_RUNGS];
};

/* One for each chip, for free(). NULL if out of memory. */
MUST_CHECK struct ladder *ladders_new(const struct plan *plan);

/* The bound on a reading of that current, in percent. */
double ladder_error_percent(const struct ladder *ladder, double current_ma, bool finest);

/* Reads the current of the chip's dies that are due. Their GCC must have been written. */
MUST_CHECK enum status ladder_read(const struct ladder *ladder, struct rig *rig, size_t chip,
				   bool finest, struct error *err);

#endif
