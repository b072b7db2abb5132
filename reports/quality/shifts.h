/* Drifts over time, and differences between fixtures, in the boards that passed. */
#ifndef REPORTS_QUALITY_SHIFTS_H
#define REPORTS_QUALITY_SHIFTS_H

#include "reports/quality/track.h"

/* All zeros if there is none that is both beyond chance and large enough to matter. */
struct shift {
	unsigned fixtures; /* a bit for each that is concerned */
	double share;      /* of the tolerance */
	double from;       /* the mean figure */
	double to;
	size_t from_fixture;
	size_t to_fixture;
	double place; /* of a drift: where on the control chart it is largest */
};

/* From each fixture's own first boards. The figures are those of the one that moved most. */
struct shift shift_over_time(const struct track *track);

/* From the lowest to the highest of the fixtures that have not drifted. */
struct shift shift_between_fixtures(const struct track *track);

#endif
