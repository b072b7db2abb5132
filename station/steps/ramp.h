/* Breathing for a chip that has no engine: the host writes the datasheet's gamma ramp. */
#ifndef STEPS_RAMP_H
#define STEPS_RAMP_H

#include "steps/swing.h"

/* Takes the chip's breath_peak: the point of the ramp that is furthest from its due current. */
MUST_CHECK enum status ramp_take(struct rig *rig, size_t chip, const struct swing_method *method,
				 struct error *err);

#endif
