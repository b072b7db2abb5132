/* Readings against limits, and the verdict. Nothing else decides either. */
#ifndef RUN_JUDGE_H
#define RUN_JUDGE_H

#include "run/record.h"

/* A reading that is missing or not finite has no outcome, and so never passes. */
enum outcome judge_reading(const struct plan_limit *limit, const struct reading *reading);

/* Whether that reading, as it stands, is worth taking again for longer. */
bool judge_too_close(const struct record *record, size_t check);

/* Whether anything so far would fail the board. */
bool judge_has_failed(const struct record *record);

/* Sets every outcome, adds the findings, and gives the verdict and its reason. */
void judge_record(struct record *record);

#endif
