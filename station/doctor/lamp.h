/* Lights one LED, or the dies of one package, to be found by eye. */
#ifndef DOCTOR_LAMP_H
#define DOCTOR_LAMP_H

#include "run/sequencer.h"

#define LAMP_MAX_DIES 16

struct lamp_die {
	size_t led;
	bool lit;          /* false if the current budget has no room for it beside the others */
	double nominal_ma; /* by the datasheet's formula */
	double current_ma; /* alone, at full PWM; NAN without a supply monitor */
	double uncertainty_ma;
};

struct lamp {
	const struct plan *plan;
	struct lamp_die dies[LAMP_MAX_DIES];
	size_t count;
};

/* Takes "D37", "D37:red" or "U1:3:5". STATUS_INPUT, with the nearest name, for anything else. */
MUST_CHECK enum status lamp_choose(struct lamp *lamp, const struct plan *plan, const char *name,
				   struct error *err);

/* Asked every LAMP_ASK_MS while the lamp is lit, until it says no. It must not block. */
struct lamp_keeper {
	bool (*wants_light)(void *context, double lit_s);
	void *context;
};

#define LAMP_ASK_MS 15

/*
 * Powers the board with a test's safeguards, measures the dies and lights them. However that
 * ends, the board is unpowered on return. STATUS_BOARD comes with what to repair.
 */
MUST_CHECK enum status lamp_light(struct lamp *lamp, struct sequencer *sequencer,
				  const struct run_hooks *hooks, struct lamp_keeper keeper,
				  struct error *err);

#endif
