/* Lists the readings of a run, and gives each its row of the limit file; private to setup/. */
#ifndef SETUP_CHECKS_H
#define SETUP_CHECKS_H

#include "setup/draft.h"

/* A row of the limit file. */
struct limit_row {
	enum measure_id measure;
	size_t chip;        /* PLAN_NONE: any */
	size_t colour;      /* likewise */
	const size_t *leds; /* the dies that it names; NULL: any */
	size_t led_count;
	struct plan_limit limit;
};

struct limit_rows {
	const struct limit_row *items; /* the plan keeps them */
	size_t count;
	bool incomplete[MEASURE_COUNT]; /* a row was refused, so a reading may only seem uncovered
					 */
};

/* Whether a run of this plan takes that measure, given something to take it of. */
bool checks_include(const struct plan *plan, enum measure_id measure);

void checks_build(struct draft *draft, const struct limit_rows *rows);

#endif
