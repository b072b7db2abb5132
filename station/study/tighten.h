/* A plan with narrower limits, as an engineer would make it: by another limit file. */
#ifndef STUDY_TIGHTEN_H
#define STUDY_TIGHTEN_H

#include "setup/plan.h"

/*
 * Keeps that share of the width of each two-sided limit of the measure. NULL if there is none, or
 * if the station would refuse the result.
 */
MUST_CHECK struct plan *plan_tighten(const struct plan *plan, enum measure_id measure,
				     double share);

#endif
