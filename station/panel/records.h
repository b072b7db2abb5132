/* Stored runs and repair notes as the JSON of docs/api.md. */
#ifndef PANEL_RECORDS_H
#define PANEL_RECORDS_H

#include <jansson.h>

#include "db/store.h"
#include "reports/filter.h"

#define RUNS_PER_PAGE 100

/* Each text may be NULL. */
struct run_search {
	struct run_filter filter;
	const char *part; /* of the serial, in either case */
	const char *verdict;
	const char *cause;
	unsigned offset;
};

/* Sets "runs" and "more". The newest come first, after any whose whole serial is `part`. */
MUST_CHECK enum status records_add_runs(json_t *json, struct store *store,
					const struct run_search *search, struct error *err);

/* Sets "repairs": those of the filter's serial, the oldest first. */
MUST_CHECK enum status records_add_repairs(json_t *json, struct store *store,
					   const struct run_search *search, struct error *err);

#endif
