/* Reads the average current of single LEDs, each less the idle current around it. */
#ifndef STEPS_METER_H
#define STEPS_METER_H

#include "run/rig.h"
#include "sensors/aperture.h"
#include "sensors/taper.h"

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
	size_t reached; /* the furthest LED of any sweep, for the progress bar */
};

/* Which of a chip's LEDs to read, and what to do with each reading. */
struct sweep {
	const struct plan_chip *chip;
	void *context;
	/* May lower the PWM from full. NULL wants them all. */
	bool (*wants)(void *context, struct metered *led);
	enum status (*keep)(void *context, const struct metered *led, struct error *err);
};

/* Lights one LED and reads it. The board must be dark, and is left so. */
MUST_CHECK enum status meter_read(struct meter *meter, const struct aperture *aperture,
				  struct metered *led, struct error *err);

/* Likewise for each that is wanted. With a taper some may go unread, and are not kept. */
MUST_CHECK enum status meter_sweep(struct meter *meter, const struct aperture *aperture,
				   const struct sweep *sweep, struct error *err);

#endif
