#ifndef DIAGNOSIS_COVERAGE_H
#define DIAGNOSIS_COVERAGE_H

#include "setup/plan.h"

/* Pairs of LEDs that are next to each other on a SW or a CS line. */
struct neighbours {
	size_t pairs;
	size_t in_one_zone; /* so that neither's glow can be told from the other's light */
};

struct neighbours coverage_of_neighbours(const struct plan *plan);

enum defect_class {
	DEFECT_BUS,
	DEFECT_SUPPLY_SHORT,
	DEFECT_IDLE_LEAK,
	DEFECT_SHUTDOWN_LEAK,
	DEFECT_IDLE_CHIP,
	DEFECT_OPEN,
	DEFECT_SHORT,
	DEFECT_WEAK,
	DEFECT_RESISTOR,
	DEFECT_GLOW,
	DEFECT_BRIDGE_IN_ZONE,
	DEFECT_HIDDEN_OPEN,
	DEFECT_BREATH,
	DEFECT_INTB,
	DEFECT_RAMP_OSCILLATOR,
	DEFECT_PWM,
	DEFECT_CHIP_FLAGS,
	DEFECT_WRONG_PART,
	DEFECT_DIM,
	DEFECT_DIM_ALONE,
	DEFECT_REEL,
	DEFECT_LED_COLOUR,
	DEFECT_CLASS_COUNT,
};

/* Whether `check` lists the class among those that the plan can see. */
bool coverage_sees(const struct plan *plan, enum defect_class which);

/* Adds notes on which classes of defect the plan can and cannot see. */
void coverage_review(const struct plan *plan, struct remarks *remarks);

#endif
