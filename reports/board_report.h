/* One board's latest attempt, and those before it, as a self-contained HTML page. */
#ifndef REPORTS_BOARD_REPORT_H
#define REPORTS_BOARD_REPORT_H

#include <stdio.h>

#include "db/sql.h"
#include "db/store.h"

/*
 * `board` may be NULL unless two products share the serial. An unknown serial is STATUS_INPUT,
 * with nothing written. Flushes `out`; a failed write is STATUS_STATION.
 */
MUST_CHECK enum status board_report_write(struct store *store, const char *serial,
					  const char *board, FILE *out, struct error *err);

#endif
