/* Tests boards on one fixture. */
#ifndef RUN_SEQUENCER_H
#define RUN_SEQUENCER_H

#include "bus/host.h"
#include "bus/transcript.h"
#include "run/record.h"
#include "run/trim.h"

/* Each may be NULL. They are called on the sequencer's thread, and must not block. */
struct run_hooks {
	void *context;
	/* Asked at least every 30 ms. A reason, such as "stopped by SIGINT", aborts the run. */
	const char *(*abort_reason)(void *context);
	/* `done` goes from 0 to 1 within each step. */
	void (*progress)(void *context, const struct record *record, enum step_id step,
			 double done);
};

/*
 * Adds what only the steps can tell of a plan: mistakes (a limit finer than the fixture
 * resolves), warnings, and notes on accuracy. A plan with a mistake must not be run.
 */
void sequencer_review(const struct plan *plan, struct remarks *remarks);

struct sequencer;

/* Touches no hardware. The plan must outlive it. NULL if out of memory. */
MUST_CHECK struct sequencer *sequencer_new(const struct plan *plan, struct host host);

/* Between runs: releases the adapters, and starts afresh on another host with the same timing. */
void sequencer_move(struct sequencer *sequencer, struct host host);

/* From the next time that the adapters are opened, tells every bus transaction. */
void sequencer_listen(struct sequencer *sequencer, struct bus_listener listener);

/* Corrects all later runs by it, so it must outlast them. NULL: by nothing. */
MUST_CHECK enum status sequencer_set_trim(struct sequencer *sequencer, const struct trim *trim,
					  struct error *err);

/* Leaves the board unpowered and releases the adapters. */
void sequencer_free(struct sequencer *sequencer);

/* Opens the adapters with the board off. A run does so itself if they are not open. */
MUST_CHECK enum status sequencer_connect(struct sequencer *sequencer, struct error *err);

/* Between runs, with the adapters open. The present pin must be wired. */
MUST_CHECK enum status sequencer_read_lid(struct sequencer *sequencer, bool *closed,
					  struct error *err);

enum lamps {
	LAMPS_OFF,
	LAMPS_PASS,
	LAMPS_FAIL,
};

/* Between runs. Connecting puts them out, and so does a run. */
MUST_CHECK enum status sequencer_set_lamps(struct sequencer *sequencer, enum lamps lamps,
					   struct error *err);

struct rig;

/* Work other than a test. It finds the fixture connected and the board off: see bring_up.h. */
struct job {
	enum status (*work)(struct rig *rig, void *context, struct error *err);
	void *context;
};

/*
 * Does the job with a test's safeguards, and leaves the board unpowered. The record is fresh; it
 * gets how the job stopped and, if the board was to blame, a finding, but no verdict.
 */
void sequencer_do(struct sequencer *sequencer, struct job job, struct record *record,
		  const struct run_hooks *hooks);

/* Fills in and judges a fresh record. However that ends, the board is unpowered on return. */
void sequencer_run(struct sequencer *sequencer, struct record *record,
		   const struct run_hooks *hooks);

#endif
