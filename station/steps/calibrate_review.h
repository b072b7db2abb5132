/* What can be said of a calibration before any board is powered. */
#ifndef STEPS_CALIBRATE_REVIEW_H
#define STEPS_CALIBRATE_REVIEW_H

#include "setup/plan.h"

void calibrate_review(const struct plan *plan, struct remarks *remarks);

#endif
