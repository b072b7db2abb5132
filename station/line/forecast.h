#ifndef LINE_FORECAST_H
#define LINE_FORECAST_H

#include "setup/plan.h"

/* Adds a note of how long a good board takes, found by testing a simulated one. */
void forecast_cycle_time(const struct plan *plan, struct remarks *remarks);

#endif
