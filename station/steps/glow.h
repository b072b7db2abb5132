/* The glow that lit LEDs cause in the zones that are not theirs. */
#ifndef STEPS_GLOW_H
#define STEPS_GLOW_H

#include "steps/figure.h"
#include "steps/photometer.h"

struct glow {
	struct figure percent; /* of one lit LED's light */
	double floor_percent;  /* the part of its uncertainty that is the fixture's doing */
	size_t unseen_zone;    /* one whose lit LEDs were no brighter than dark, or PLAN_NONE */
	bool measured;         /* false if no LED works, or with an unseen zone */
};

/* Lights the row's working LEDs, a zone at a time, and gives the worst zone's glow. */
MUST_CHECK enum status glow_of_row(struct photometer *photometer, size_t chip, unsigned sw,
				   unsigned exposure, struct glow *glow, struct error *err);

/*
 * Narrows the row's glow down to the LEDs that cause it, as far as the sensors resolve, and notes
 * it in the record. The dark must have been read at this exposure.
 */
MUST_CHECK enum status glow_trace_row(struct photometer *photometer, size_t chip, unsigned sw,
				      unsigned exposure, struct error *err);

/* The exposure for a first reading, whose ripple matters little beside a limit. */
unsigned glow_quick_exposure(const struct plan_chip *chip);

#endif
