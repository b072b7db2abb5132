/* Yield, by the rules in docs/reports.md. */
#ifndef REPORTS_YIELD_H
#define REPORTS_YIELD_H

#include "reports/selection.h"

enum yield_grouping {
	YIELD_BY_DAY,
	YIELD_BY_WEEK,
	YIELD_BY_LOT,
	YIELD_BY_FIXTURE,
	YIELD_BY_STATION,
	YIELD_BY_OPERATOR,
	YIELD_BY_ALL,
	YIELD_GROUPING_COUNT,
};

/* NULL is by day. */
MUST_CHECK enum status yield_grouping_parse(const char *name, enum yield_grouping *grouping,
					    struct error *err);

struct yield_row {
	const char *group; /* empty for runs that name no lot or operator */
	const char *board;
	/* Of the boards whose first attempt is in this group. */
	int64_t units;
	int64_t first_pass;
	int64_t final_pass;
	/* Of the runs made in this group, retests included. */
	int64_t runs;
	int64_t pass;
	int64_t fail;
	int64_t error;
	int64_t aborted;
};

/* The row lasts only for the call. */
typedef void yield_visitor(void *context, const struct yield_row *row);

/* Visits the rows in order of group, then board. */
MUST_CHECK enum status yield_compute(struct sql *sql, const struct selection *selection,
				     enum yield_grouping grouping, yield_visitor *visit,
				     void *context, struct error *err);

/* NAN for no units. */
double yield_percent(int64_t passed, int64_t units);

#endif
