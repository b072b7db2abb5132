#ifndef DIAGNOSIS_COVERAGE_H
#define DIAGNOSIS_COVERAGE_H

#include "setup/plan.h"

/* Pairs of LEDs that are next to each other on a SW or a CS line. */
struct neighbours {
	size_t pairs;
	size_t in_one_zone; /* so that neither's glow can be told from the other's light */
};

struct neighbours coverage_of_neighbours(const struct plan *plan);

/* Adds notes on which classes of defect the plan can and cannot see. */
void coverage_review(const struct plan *plan, struct remarks *remarks);

#endif
