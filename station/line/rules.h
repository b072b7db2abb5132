/*
 * The rules of docs/rules.md. They keep no state but the database, so they hold across restarts
 * and stations, and any thread may call them with its own store.
 */
#ifndef LINE_RULES_H
#define LINE_RULES_H

#include "line/notice.h"
#include "line/result.h"

struct admission {
	enum run_kind kind;
	struct notice refusal; /* after STATUS_INPUT */
	struct notices warnings;
};

/*
 * Before a test. STATUS_INPUT is a refusal, which `err` repeats, and nothing may start.
 * STATUS_STATION means that the database could not be read: an ERROR, with no board powered.
 */
MUST_CHECK enum status rules_admit(struct store *store, const struct plan *plan, const char *serial,
				   int64_t now_ms, struct admission *admission, struct error *err);

/* After a test, whatever its result. Adds to the warnings. */
void rules_review(struct store *store, const struct result *result, struct notices *warnings);

/*
 * Runs the plan's after_verdict command, if it has one, with `json` and a line end as its input.
 * Waits for it, up to its time limit, so show the verdict first. Trouble adds a warning.
 */
void rules_run_command(const struct plan *plan, const char *json, struct notices *warnings);

#endif
