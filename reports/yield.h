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
	int64_t day; /* by day or week only; a week goes by its Monday */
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

/* Conditions on a run_row, and on one that is of the same board as `r`. */
#define YIELD_COUNTED "kind = 'production' AND verdict IS NOT NULL"
#define YIELD_SAME_BOARD "serial = r.serial AND board = r.board AND " YIELD_COUNTED

/* Of `r`'s board, over its whole history whatever the selection. NULL unless `r` is its first. */
#define YIELD_FINAL_VERDICT                                                                        \
	"CASE WHEN attempt = 1 OR NOT EXISTS"                                                      \
	" (SELECT * FROM run_row WHERE " YIELD_SAME_BOARD " AND attempt < r.attempt)"              \
	" THEN ifnull((SELECT verdict FROM run_row INDEXED BY run_retests"                         \
	" WHERE " YIELD_SAME_BOARD " AND attempt > 1 ORDER BY attempt DESC), verdict) END"

struct yield_run {
	const char *board;
	int64_t started_ms;
	const char *verdict;
	const char *final_verdict; /* empty unless the run is its board's first */
};

/* Adding up here takes half the time of GROUP BY, which sorts every run. */
struct yield_table {
	const struct calendar *calendar;
	enum yield_grouping grouping;
	void *groups; /* a tsearch tree */
	size_t count;
	struct yield_row *rows; /* once finished, in order of group and then board */
};

/* `group` names the run's lot, fixture and so on; a table by day or week ignores it. */
MUST_CHECK enum status yield_table_add(struct yield_table *table, const char *group,
				       const struct yield_run *run, struct error *err);
MUST_CHECK enum status yield_table_finish(struct yield_table *table, struct error *err);
void yield_table_free(struct yield_table *table);

/* Gives a finished table, to be freed whether this succeeds or not. */
MUST_CHECK enum status yield_compute(struct sql *sql, const struct selection *selection,
				     enum yield_grouping grouping, struct yield_table *table,
				     struct error *err);

const char *yield_grouping_name(enum yield_grouping grouping);

/* NAN for no units. */
double yield_percent(int64_t passed, int64_t units);

#endif
