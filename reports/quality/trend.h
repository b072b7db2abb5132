/* A control chart of one figure per board, in the same room however many boards there are. */
#ifndef REPORTS_QUALITY_TREND_H
#define REPORTS_QUALITY_TREND_H

#include <stdbool.h>
#include <stddef.h>

#include "db/moments.h"
#include "reports/stats/control.h"

#define TREND_COLUMNS 300 /* about as many as can be told apart in print */
#define TREND_SPANS 20
#define TREND_FIXTURES 8
#define TREND_MOST_BASELINE 200

struct trend_point {
	double place; /* in the order of the runs, from 0 to under 1 */
	double figure;
	size_t fixture; /* those from TREND_FIXTURES on are not told apart */
	bool passed;
};

struct trend {
	/* The limits come from the boards that passed among the first, and are then frozen. */
	struct trend_point baseline[TREND_MOST_BASELINE];
	size_t baseline_size;
	struct control_limits limits; /* NAN until then, or if those were too few or all alike */

	int64_t count;
	int64_t beyond;
	struct moments columns[TREND_COLUMNS];
	struct moments passed[TREND_FIXTURES][TREND_SPANS];
};

/* `runs` is about how many points will come. */
void trend_start(struct trend *trend, int64_t runs);
void trend_add(struct trend *trend, struct trend_point point);
void trend_finish(struct trend *trend);

/* The figures of the boards that a fixture passed, in the spans from `first` to before `end`. */
struct moments trend_sum(const struct trend *trend, size_t fixture, size_t first, size_t end);

#endif
