/* A value with a bound on its error, and arithmetic that keeps the bound true. */
#ifndef STEPS_FIGURE_H
#define STEPS_FIGURE_H

#include <stddef.h>

struct figure {
	double value;
	double uncertainty;
};

/*
 * The median, with the bound that follows from the figures' own. `figures` is reordered.
 * There must be at least one.
 */
struct figure figure_median(struct figure *figures, size_t count);

/* `part` as a percentage of `whole`. */
struct figure figure_percent(struct figure part, struct figure whole);

/* One of the parts as a fraction of their sum, as x is of X, Y and Z. */
struct figure figure_share(const struct figure *parts, size_t count, size_t index);

/* The one that may be the higher, or else one that is not a number. */
struct figure figure_higher(struct figure a, struct figure b);

#endif
