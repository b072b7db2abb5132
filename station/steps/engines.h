/* The auto-breath engines: their time by the finish flags, their swing by the supply current. */
#ifndef STEPS_ENGINES_H
#define STEPS_ENGINES_H

#include "steps/swing.h"

/* Tests every chip that has engines. `methods` has one for each of the plan's chips. */
MUST_CHECK enum status engines_take(struct rig *rig, const struct swing_method *methods,
				    struct error *err);

#endif
