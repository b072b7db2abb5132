/*
 * What has been learnt of a fixture. A socket loads it from the store before each board and gives
 * it to sequencer_set_trim(). Steps then get currents and colours that are already corrected.
 */
#ifndef RUN_TRIM_H
#define RUN_TRIM_H

#include "setup/plan.h"

/* All zeros: not learnt. */
struct trim_stamp {
	bool learnt;
	bool outdated; /* one is stored, but of hardware that the files no longer describe */
	int64_t id;    /* its row in the store */
	int64_t at_ms; /* since 1970 */
};

struct current_trim {
	struct trim_stamp stamp;
	double gain;        /* the true current, over what the nominal shunt would make of it */
	double uncertainty; /* a share; it takes the place of shunt_tolerance */
};

struct position_trim {
	struct trim_stamp stamp;
	double *gains;      /* of each of plan.leds: the light seen, over the light given */
	double uncertainty; /* of the worst gain, as a share */
};

struct colour_trim {
	struct trim_stamp stamp;
	double matrix[3][3]; /* from the sensor's XYZ to the true XYZ */
	bool mixes;          /* it holds for sums of colours: three or more had known luminances */
};

struct trim {
	struct current_trim current;
	struct position_trim positions;
	struct colour_trim colours[PLAN_MAX_ZONES];
};

/* One thing that can be learnt. */
struct trim_item {
	enum trim_kind kind;
	size_t zone;         /* of a colour correction, else PLAN_NONE */
	const char *subject; /* "supply", the board's name or the zone's */
};

struct trim_items {
	size_t count;
	struct trim_item each[2 + PLAN_MAX_ZONES];
};

/* All that the fixture has the hardware for and, if its file names its calibrations, names. */
struct trim_items trim_items_of(const struct plan *plan);

const struct trim_stamp *trim_stamp_of(const struct trim *trim, struct trim_item item);
struct trim_stamp *trim_stamp_to_set(struct trim *trim, struct trim_item item);

/* Nothing is learnt, and every gain is 1. NULL if out of memory. */
MUST_CHECK struct trim *trim_new(const struct plan *plan);
void trim_free(struct trim *trim);

/* The supply monitor as it truly is. `trim` may be NULL. */
struct plan_monitor trim_monitor(const struct trim *trim, const struct plan *plan);

#endif
