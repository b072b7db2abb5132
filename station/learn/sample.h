/* Work on a board that is taken to be good: a reference, or the sample of a study. */
#ifndef LEARN_SAMPLE_H
#define LEARN_SAMPLE_H

#include "steps/photometer.h"

/* As sequencer_do(), for a job whose record is of no use afterwards. */
MUST_CHECK enum status sample_do(struct sequencer *sequencer, const struct plan *plan,
				 struct job job, const struct run_hooks *hooks, struct error *err);

/* Powers it and starts its chips. An open or shorted LED is STATUS_BOARD. */
MUST_CHECK enum status sample_bring_up(struct rig *rig, struct error *err);

/* As photometer_zero(), but a board that glows is STATUS_BOARD. */
MUST_CHECK enum status sample_zero(struct photometer *photometer, unsigned exposure,
				   struct error *err);

/* STATUS_BOARD, as in "D3 red (U1 SW1 CS2) is open: use a faultless board". */
MUST_CHECK enum status sample_refuse(const struct plan *plan, size_t led, const char *fault,
				     struct error *err);

#endif
