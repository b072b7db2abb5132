/* Three-sigma limits of control charts. They say what the process does, not what it must do. */
#ifndef REPORTS_STATS_CONTROL_H
#define REPORTS_STATS_CONTROL_H

#include <stdbool.h>
#include <stdint.h>

#include "reports/stats/capability.h"

/* NAN where the baseline is too short to tell. */
struct control_limits {
	double centre;
	double lcl;
	double ucl;
};

/* For single readings. */
struct control_limits control_individuals(const struct series *baseline);

/* For the mean of a subgroup of that size. */
struct control_limits control_xbar(const struct series *baseline, int64_t size);

/* For the share, 0 to 1, among n units, when it is `share` in the long run. Each n has its own. */
struct control_limits control_p(double share, int64_t n);

/* False for a value on a limit, and where there are no limits. */
bool control_is_beyond(struct control_limits limits, double value);

#endif
