/* The quality report: many boards on one self-contained HTML page. */
#ifndef REPORTS_QUALITY_REPORT_H
#define REPORTS_QUALITY_REPORT_H

#include <stdio.h>

#include "db/store.h"
#include "reports/filter.h"

/*
 * A bad filter is STATUS_INPUT, with nothing written; one that matches no run gives a page that
 * says so. Flushes `out`; a failed write is STATUS_STATION. Each thread needs a store of its own.
 */
MUST_CHECK enum status quality_report_write(struct store *store, const struct run_filter *filter,
					    FILE *out, struct error *err);

#endif
