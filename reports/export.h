/* The database as CSV. */
#ifndef REPORTS_EXPORT_H
#define REPORTS_EXPORT_H

#include <stdio.h>

#include "db/store.h"
#include "reports/filter.h"
#include "reports/sheet.h"

struct export_request {
	const char *kind; /* runs, leds, measurements, yield, pareto or capability */
	const char *by; /* yield only: day (if NULL), week, lot, fixture, station, operator, all */
	struct run_filter filter;
	struct csv_dialect dialect;
};

/* STATUS_INPUT, with what would be right, for an unknown kind, grouping, day or time zone. */
MUST_CHECK enum status export_check(const struct export_request *request, struct error *err);

/* Checks the request before it writes anything. Flushes `out`; a failed write is STATUS_STATION. */
MUST_CHECK enum status export_write(struct store *store, const struct export_request *request,
				    FILE *out, struct error *err);

#endif
