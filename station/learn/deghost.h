/* The ghosting of a sample board under each of a chip's de-ghost settings. */
#ifndef LEARN_DEGHOST_H
#define LEARN_DEGHOST_H

#include "run/rig.h"
#include "steps/figure.h"

#define DEGHOST_MAX_TRIALS 20

struct deghost_trial {
	struct deghost setting;
	bool steady; /* it pulls all the time */
	bool in_use; /* it is the board file's */
	unsigned worst_sw;
	struct figure ghost_percent; /* of that row */
	enum outcome outcome;
	double idle_ma;         /* the whole board's; NAN with no supply monitor */
	bool idle_within_limit; /* or there is none */
};

struct deghost_sweep {
	size_t chip;
	double limit_percent;
	struct deghost_trial trials[DEGHOST_MAX_TRIALS]; /* the gentlest first */
	size_t trial_count;
	size_t recommended; /* the first that meets the limit, or PLAN_NONE */
};

/*
 * Fills in a sweep for each chip named by the sweeps' `chip`, in one powering of the board. The
 * plan must have the ghosting step.
 */
MUST_CHECK enum status deghost_study(struct sequencer *sequencer, const struct plan *plan,
				     const struct run_hooks *hooks, struct deghost_sweep *sweeps,
				     size_t count, struct error *err);

#endif
