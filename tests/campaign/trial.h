/* One board of the campaign: how it is made, and how its test compares with the truth. */
#ifndef TESTS_CAMPAIGN_TRIAL_H
#define TESTS_CAMPAIGN_TRIAL_H

#include <stdio.h>

#include "run/sequencer.h"
#include "tests/campaign/defects.h"

#define MOST_DEFECTS 3

struct board {
	const struct plan *plan;
	uint64_t seed;
	char serial[16];
	char ambient[32]; /* a fault that lets a little room light in, or "" */
	struct defect defects[MOST_DEFECTS];
	size_t defect_count;
};

struct trial {
	enum verdict verdict;
	bool bad;     /* a true value breaks a limit, or it has a hard defect that should be seen */
	bool seen;    /* the fixture should see one of its defects */
	bool flawed;  /* bad, or with a hard defect of any kind */
	bool located; /* the first finding names one of its defects */
	bool violation;
	bool left_powered;
	char note[800]; /* the violation, the run's reason, or the limit that it breaks */
};

/* The same for the same arguments. */
struct board board_draw(const struct plan *plan, uint64_t campaign_seed, size_t number);

/* The `ledstation test` command that gives the same result. */
void board_print_command(const struct board *board, FILE *stream);

/* The sequencer is of the board's plan. False, with the cause in `note`, if it could not be run at
 * all. */
MUST_CHECK bool trial_run(struct trial *trial, const struct board *board,
			  struct sequencer *sequencer);

#endif
