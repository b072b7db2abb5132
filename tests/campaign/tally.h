/* The campaign's counts, its table and its requirements. */
#ifndef TESTS_CAMPAIGN_TALLY_H
#define TESTS_CAMPAIGN_TALLY_H

#include "tests/campaign/trial.h"

/* docs/campaign.md defines these. */
enum column {
	PLANTED,
	CAUGHT,
	LOCATED,
	FALSE_FAILURES,
	CAUGHT_UNSEEN,
	PASSED_IN_LIMITS,
	PASSED_UNSEEN,
	ERRORS,
	ESCAPED,
	COLUMN_COUNT,
};

/* Boards with one defect have the row of its kind. */
enum {
	ROW_TWO_DEFECTS = KIND_COUNT,
	ROW_THREE_DEFECTS,
	ROW_GOOD,
	ROW_COUNT,
};

/* Start from zeros. */
struct tally {
	size_t cells[ROW_COUNT][COLUMN_COUNT];
	size_t located_unseen; /* single defects that were named though `check` does not claim them
				*/
	size_t violations;
	size_t left_powered;
};

/* Returns what is amiss with this board's test, or NULL. */
const char *tally_add(struct tally *tally, const struct board *board, const struct trial *trial);

bool tally_meets_requirements(const struct tally *tally);

/* As Markdown. */
void tally_print(const struct tally *tally, FILE *stream);

#endif
