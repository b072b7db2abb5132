/* Supply current as proof that a chip's LEDs rise and fall. */
#ifndef STEPS_SWING_H
#define STEPS_SWING_H

#include "sensors/aperture.h"
#include "steps/figure.h"
#include "steps/pattern.h"

#define SWING_POINTS 64

/* For one chip: readings of the steady current, and quicker ones of the current on the move. */
struct swing_method {
	struct aperture steady;
	struct aperture moving;
};

struct swing_point {
	int64_t from_us; /* what the reading depends on, settling included */
	int64_t to_us;
	struct figure current_ma; /* less the idle current */
	double due;               /* the share of the steady current that it is judged by, or NAN */
};

struct swing {
	struct rig *rig;
	size_t chip;
	struct pattern pattern; /* empty if no LED works */
	double idle_ma;
	struct figure steady_ma;
	struct swing_point points[SWING_POINTS];
	size_t point_count;
};

struct swing_method swing_method(const struct plan *plan, const struct plan_chip *chip);

/* Picks LEDs and reads their steady current. Leaves their PWM full and the chip's GCC at 0. */
MUST_CHECK enum status swing_begin(struct swing *swing, struct rig *rig, size_t chip,
				   const struct swing_method *method, struct error *err);

/* GCC 0, or the board's own. */
MUST_CHECK enum status swing_mute(const struct swing *swing, bool mute, struct error *err);

/*
 * Adds a point, once the current has had from `changed_us` to settle. `previous_ma` is the most
 * that it can have been before. Past the room for points, it replaces the last.
 */
MUST_CHECK enum status swing_sample(struct swing *swing, const struct aperture *aperture,
				    int64_t changed_us, double previous_ma, struct error *err);

/* As a percentage of the steady current, which is 0 if there is none to speak of. */
struct figure swing_percent(const struct swing *swing, struct figure current_ma);

/* Keeps the points with the run, as docs/checks.md describes. */
MUST_CHECK enum status swing_attach(const struct swing *swing, int64_t start_us, struct error *err);

#endif
