#ifndef DOCTOR_POWER_UP_H
#define DOCTOR_POWER_UP_H

#include "setup/plan.h"

/* Says what the adapter does to the fixture's pins from power-up until the station opens it. */
void power_up_review(const struct plan *plan, struct remarks *remarks);

#endif
