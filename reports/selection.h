/* A run filter, checked and turned into SQL. */
#ifndef REPORTS_SELECTION_H
#define REPORTS_SELECTION_H

#include "db/sql.h"
#include "reports/calendar.h"
#include "reports/filter.h"

struct selection {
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

#endif
