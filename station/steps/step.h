/* A step takes readings. It does not judge, print or store them, or know which part it drives. */
#ifndef STEPS_STEP_H
#define STEPS_STEP_H

#include "run/rig.h"

struct step {
	/* Says what the step cannot do with this plan, and how well it does the rest. */
	void (*review)(const struct plan *plan, struct remarks *remarks);
	/* Optional: works out once what every run needs, as one block for free(). */
	void *(*prepare)(const struct plan *plan);
	/* Finds the chips running and dark, and leaves them so. Fills in rig.record. */
	enum status (*take)(struct rig *rig, const void *prepared, struct error *err);
};

/* NULL for a step that does not exist yet. */
const struct step *step_for(enum step_id id);

extern const struct step power_step;
extern const struct step open_short_step;
extern const struct step current_step;
extern const struct step ghosting_step;
extern const struct step breath_step;
extern const struct step light_step;
extern const struct step colour_step;
extern const struct step calibrate_step;

/*
 * A mistake if no reading with this uncertainty, in the limit's unit, could ever be inside it.
 * Returns whether one could.
 */
bool review_resolution(const struct plan_check *check, double uncertainty, struct remarks *remarks);

/* A mistake if even one of the chip's LEDs would pass max_current or clip the monitor. */
void review_one_led(const struct plan *plan, const struct plan_chip *chip, struct remarks *remarks);

#endif
