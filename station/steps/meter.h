/* Reads the average current of single LEDs, each less the idle current around it. */
#ifndef STEPS_METER_H
#define STEPS_METER_H

#include "run/rig.h"
#include "sensors/aperture.h"
#include "sensors/taper.h"

/* A run of LEDs between two readings of the idle current. */
#define METER_BATCH 48

struct metered {
	size_t led;
	uint8_t pwm;
	double current_ma; /* these two are the result; with a taper it may be NAN */
	double uncertainty_ma;
};

/* Start from zeros, but for the rig. */
struct meter {
	struct rig *rig;
	/* The latest idle reading, which can open the next batch if nothing has changed. */
	const struct aperture *idle_aperture;
	double idle_ma;
	int64_t idle_at_us;
	struct taper taper;
};

/* How many LEDs to read in a batch, so that the idle current cannot drift far. */
size_t meter_batch_size(const struct aperture *aperture);

/*
 * Lights each in turn. The board must be dark, and is left so. If the aperture allows handovers,
 * the LEDs must all be of one chip.
 */
MUST_CHECK enum status meter_read(struct meter *meter, const struct aperture *aperture,
				  struct metered *leds, size_t count, struct error *err);

#endif
