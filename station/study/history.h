/* Plays a script on simulated fixtures, through the real sequencer, into a store. */
#ifndef STUDY_HISTORY_H
#define STUDY_HISTORY_H

#include "db/store.h"
#include "study/script.h"

struct history {
	const struct script *script;
	const struct plan *plan;
	const struct plan *later_plan; /* from the script's change of limits on */
	struct store *store;
	unsigned threads; /* the result does not depend on them */

	/* Called after each act, by one thread at a time. A reason stops the history there. */
	const char *(*progress)(void *context, double done);
	void *context;

	size_t runs[VERDICT_ABORTED + 1]; /* those stored, by verdict */
};

/* Runs are stored in the order of time, so a history that is cut short is whole up to there. */
MUST_CHECK enum status history_play(struct history *history, struct error *err);

#endif
