/*
 * The live hardware that a step works with. While the board is powered, all waiting goes through
 * here, so that its current stays watched and an abort is heard.
 */
#ifndef RUN_RIG_H
#define RUN_RIG_H

#include "chips/chip.h"
#include "run/sequencer.h"
#include "run/wiring.h"
#include "sensors/ina228.h"
#include "sensors/opt4.h"

struct rig {
	const struct plan *plan;
	const struct trim *trim; /* or NULL */
	struct host host;
	struct wiring wiring;
	struct ina228 supply;
	struct ina228 sleep;
	struct opt4 lights[PLAN_MAX_ZONES];
	struct chip *chips;

	/* Of the run in progress. */
	struct record *record;
	struct run_hooks hooks;
	enum step_id step;
	bool watching;
	bool current_seen;  /* the supply monitor saw the inrush */
	double first_volts; /* of the supply; 0 until it is read */
	int64_t looked_at_us;
	bool lid_watched; /* in a test, if there is a present pin */
	bool lid_opened;
	int64_t lid_seen_at_us;
	struct error *complaints; /* of each chip that failed to answer; empty for the others */
};

/* STATUS_BOARD if the board draws too much, STATUS_ABORTED if asked to stop. */
MUST_CHECK enum status rig_wait(struct rig *rig, int64_t us, struct error *err);

/* The same checks, for work that does not wait. Cheap unless a look is due. */
MUST_CHECK enum status rig_look(struct rig *rig, struct error *err);
MUST_CHECK enum status rig_look_now(struct rig *rig, struct error *err);

/* STATUS_ABORTED if the lid is watched and has opened. A look includes this, if it is due. */
MUST_CHECK enum status rig_check_lid(struct rig *rig, struct error *err);

/* One reading of the supply or the sleep monitor. */
MUST_CHECK enum status rig_read_current(struct rig *rig, struct ina228 *monitor,
					struct window window, double *current_ma,
					struct error *err);

MUST_CHECK enum status rig_read_voltage(struct rig *rig, double *volts, struct error *err);

/* Passes on the result of a call on a chip, noting its fault or its alarms. */
MUST_CHECK enum status rig_chip_did(struct rig *rig, size_t chip, enum status status,
				    struct error *err);

/* A bus to the board whose last commit found a line held low, or PLAN_NONE. */
size_t rig_stuck_bus(const struct rig *rig);

void rig_set_led(struct rig *rig, size_t led, uint8_t pwm);

/* Writes every chip's pattern. */
MUST_CHECK enum status rig_show(struct rig *rig, struct error *err);

void rig_progress(const struct rig *rig, double done);

/*
 * What a photometer's reading of that LED is to be divided by, and the share that this adds to its
 * uncertainty: 1 and 0 if not learnt. A record's light_lux has been divided already.
 */
double rig_position_gain(const struct rig *rig, size_t led);
double rig_position_uncertainty(const struct rig *rig);

/* The peak LED current that a pattern may draw: what the limit leaves, less the parts' spread. */
double led_budget_ma(const struct plan *plan);

#endif
