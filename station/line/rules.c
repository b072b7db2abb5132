#include "line/rules.h"

#include "db/sql.h"

enum status rules_admit(struct store *store, const struct plan *plan, const char *serial,
			int64_t now_ms, struct admission *admission, struct error *err)
{
	int64_t passes;

	(void)now_ms;
	*admission = (struct admission){ .kind = RUN_PRODUCTION };
	if (sql_get_int(store_sql(store),
			"SELECT count(*) FROM run_row WHERE serial = ? AND board = ?"
			" AND verdict = 'PASS'",
			SQL_VALUES(sql_text(serial), sql_text(plan->board_name)), &passes,
			err) != STATUS_OK)
		return STATUS_STATION;
	if (passes)
		notices_add(&admission->warnings, "already_passed", "%s has already passed",
			    serial);
	return STATUS_OK;
}

/* No file can set a rule for these two yet. */
void rules_review(struct store *store, const struct result *result, struct notices *warnings)
{
	(void)store, (void)result, (void)warnings;
}

void rules_run_command(const struct plan *plan, const char *json, struct notices *warnings)
{
	(void)plan, (void)json, (void)warnings;
}
