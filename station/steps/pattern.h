/* LEDs that are lit together, chosen so that they stay within the current budget. */
#ifndef STEPS_PATTERN_H
#define STEPS_PATTERN_H

#include "run/rig.h"

#define PATTERN_MAX_LEDS (CHIP_MAX_SW * CHIP_MAX_CS)

/* Start from zeros. */
struct pattern {
	size_t count;
	uint16_t leds[PATTERN_MAX_LEDS]; /* indexes into plan.leds */
};

/* Adds the LED if there is room for it, which there always is for the first. */
bool pattern_add(struct pattern *pattern, const struct plan *plan, size_t led);

/* Up to `most` of the chip's working LEDs, taken from each row in turn to smooth their sum. */
void pattern_spread(struct pattern *pattern, const struct record *record, size_t chip, size_t most);

/* Takes effect at rig_show(). */
void pattern_set(const struct pattern *pattern, struct rig *rig, uint8_t pwm);

/* The shortest pulse and the longest scan among its LEDs. There must be one. */
struct pulse pattern_pulse(const struct pattern *pattern, const struct plan *plan);

/* How many times more LEDs it has than are ever on at one instant. */
double pattern_evenness(const struct pattern *pattern, const struct plan *plan);

#endif
