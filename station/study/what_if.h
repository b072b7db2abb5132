/* The yield that other limits would have given, by the rules of reports/yield.h. */
#ifndef STUDY_WHAT_IF_H
#define STUDY_WHAT_IF_H

#include "reports/filter.h"
#include "study/rejudge.h"

/* A board's first or latest attempt, whose verdict would change or is in doubt. */
struct change {
	char serial[PLAN_MAX_SERIAL_BYTES + 1];
	unsigned attempt;
	bool latest;
	struct rejudged result;
};

struct what_if {
	char board[128];
	bool simulated;
	int64_t units;
	struct {
		int64_t first_pass;
		int64_t final_pass;
	} before, after;
	struct change *changes; /* in the order of the boards' first attempts */
	size_t change_count;
	size_t room;
};

/* Clear it whether this succeeds or not. What is wrong with the limits goes to `remarks`. */
MUST_CHECK enum status what_if_compute(struct what_if *study, struct sql *sql,
				       const struct run_filter *filter,
				       const struct plan_source *limits, struct remarks *remarks,
				       struct error *err);
void what_if_clear(struct what_if *study);

#endif
