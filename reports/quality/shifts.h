/* Drifts over time, and differences between fixtures, in the boards that passed. */
#ifndef REPORTS_QUALITY_SHIFTS_H
#define REPORTS_QUALITY_SHIFTS_H

#include "reports/quality/track.h"

/* All zeros if there is none that is both beyond chance and large enough to matter. */
struct shift {
	unsigned fixtures; /* a bit for each that is concerned */
	double share;      /* of the tolerance */
	double from;       /* the mean figure at first, or on the other fixtures */
	double to;
	double place; /* of a drift: where on the control chart it is largest */
};

/* Against the first boards: of the whole line if every fixture moved, else of each that did. */
struct shift shift_over_time(const struct track *track);

/* The fixture furthest from the others at the same times, unless that is its drift. */
struct shift shift_between_fixtures(const struct track *track);

#endif
