/* Stores a plan once for all the runs that share it. */
#ifndef DB_PLAN_ROWS_H
#define DB_PLAN_ROWS_H

#include "db/sql.h"
#include "setup/plan.h"

/* Inside a write transaction. Gives plan_version.id, and adds the version if it is new. */
MUST_CHECK enum status plan_rows_store(struct sql *sql, const struct plan *plan, int64_t *id,
				       struct error *err);

/* The name of that chip, or NULL for PLAN_NONE. */
struct sql_value plan_rows_chip(const struct plan *plan, size_t chip);

#endif
