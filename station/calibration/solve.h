/* From how each LED responds to the settings that meet the targets. No hardware is touched. */
#ifndef CALIBRATION_SOLVE_H
#define CALIBRATION_SOLVE_H

#include "calibration/die.h"
#include "setup/plan.h"

/* The current that LED is first tried at. */
double solve_first_target_ma(const struct plan *plan, size_t led);

/* Takes every LED to follow the datasheet's formula, and aims it at its first target. */
void solve_start(const struct plan *plan, struct die *dies);

/* Takes the die's response from its latest readings. */
void solve_learn(struct die *die);

/* For light: fixes each die's level_lux. `scratch` has room for a figure for every LED. */
void solve_levels(const struct plan *plan, struct die *dies, struct figure *scratch);

/* For light: each die's target light and current. False if a package is out of gamut. */
MUST_CHECK bool solve_light_targets(const struct plan *plan, struct die *dies);

/*
 * The lowest GCC at which every LED that shares it reaches its target, and then each one's PWM.
 * A die whose settings change becomes due.
 */
void solve_settings(const struct plan *plan, struct die *dies);

/* The larger of the package's distances from the white point in x and in y, as last read. */
struct figure solve_white_error(const struct plan *plan, const struct die *dies,
				const struct plan_pixel *pixel, double gain_uncertainty);

#endif
