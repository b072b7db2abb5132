/* What may be told of one board. */
#ifndef LINE_RESULT_H
#define LINE_RESULT_H

#include <jansson.h>

#include "db/store.h"
#include "line/notice.h"

struct result {
	const struct plan *plan;
	struct run_label label;
	bool simulated;
	struct run_ticket ticket;    /* all zeros if no run began */
	const struct record *record; /* NULL unless it is on disk, and the verdict is then ERROR */
	enum verdict verdict;
	char reason[640]; /* one line; empty for a PASS */
	struct notices warnings;
};

/* Makes it an ERROR with no record. */
void result_set_error(struct result *result, const char *what, const struct error *cause);

/* The object that docs/commands.md describes. NULL if out of memory. */
MUST_CHECK json_t *result_to_json(const struct result *result);

/* One of its findings. */
MUST_CHECK json_t *finding_to_json(const struct plan *plan, const struct finding *finding);

#endif
