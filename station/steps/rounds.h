/* Reads LEDs one to a zone at a time, for the steps that look at each LED's own light. */
#ifndef STEPS_ROUNDS_H
#define STEPS_ROUNDS_H

#include "steps/photometer.h"

/* With the sensor's steps, this keeps a reading repeatable to 2 %. */
#define LIGHT_RIPPLE 0.018

struct rounds {
	struct photometer *photometer;
	bool (*wants)(const struct record *record, size_t led);
	/* Called for each LED that gave light. One that gave none is marked unlit instead. */
	void (*keep)(struct rig *rig, size_t led, const struct light *light);
	double ripple; /* the most to allow */
};

/* A `keep` that puts the light in the record, less the gain of its position. */
void rounds_keep_light(struct rig *rig, size_t led, const struct light *light);

/* Reads every working LED that is wanted, once. */
MUST_CHECK enum status rounds_read(const struct rounds *rounds, struct error *err);

#endif
