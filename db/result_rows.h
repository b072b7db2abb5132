/* Turns a judged record into rows. */
#ifndef DB_RESULT_ROWS_H
#define DB_RESULT_ROWS_H

#include "db/sql.h"
#include "db/store.h"

/* Inside a write transaction. Refuses a run that has its result already. */
MUST_CHECK enum status result_rows_store(struct sql *sql, const struct run_ticket *ticket,
					 const struct record *record, struct error *err);

#endif
