/* A run filter, checked and turned into SQL. */
#ifndef REPORTS_SELECTION_H
#define REPORTS_SELECTION_H

#include "db/sql.h"
#include "reports/calendar.h"
#include "reports/filter.h"

struct selection {
	const struct run_filter *filter;
	struct calendar calendar;
	char where[160]; /* a condition on `run_row r`, with the parameters ?1 to ?5 */
	struct sql_value values[5];
};

/* The filter must outlive the selection. After a failure there is nothing to close. */
MUST_CHECK enum status selection_open(struct selection *selection, const struct run_filter *filter,
				      struct error *err);
void selection_close(struct selection *selection);

/* The query `before` WHERE the selection `after`. */
struct query selection_query(const struct selection *selection, struct sql *sql, const char *before,
			     const char *after);

/* The same for one product alone. It borrows from the selection, and is not to be closed. */
struct selection selection_of_board(const struct selection *selection, const char *board);

/* If the filter matches no run, says so in `hint`, with what there is. Else leaves it empty. */
MUST_CHECK enum status selection_hint(const struct run_filter *filter, struct sql *sql,
				      struct error *hint, struct error *err);

/* Tells the filter's `progress` of a walk over the selected runs. */
struct pace {
	const struct run_filter *filter;
	int64_t done;
	int64_t runs;
};

MUST_CHECK enum status pace_start(struct pace *pace, const struct selection *selection,
				  struct sql *sql, struct error *err);
void pace_step(struct pace *pace);

#endif
