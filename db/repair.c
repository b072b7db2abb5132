#include "db/repair.h"

#include <string.h>

#include "db/history.h"
#include "setup/text.h"

static enum status check_line(const char *name, const char *text, size_t most, struct error *err)
{
	if (text[strspn(text, " ")] && strlen(text) <= most && text_is_printable(text))
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "the %s must be one line of UTF-8, not blank, of up to %zu bytes", name,
		       most);
}

static enum status insert(struct sql *sql, const struct repair *repair, unsigned *attempt,
			  struct error *err)
{
	const struct sql_values values = SQL_VALUES(
		sql_text(repair->serial), sql_text(repair->board), sql_int(repair->noted_at_ms),
		sql_text(repair->operator_name), sql_text(repair->note));
	int64_t latest;

	TRY(board_check_unique(sql, repair->serial, repair->board, err));
	TRY(sql_get_int(sql,
			"SELECT max(attempt) FROM run_row"
			" WHERE serial = ?1 AND board = ifnull(?2, board)",
			values, &latest, err));
	*attempt = (unsigned)latest;
	return sql_run(sql,
		       "INSERT INTO repair_row (run_id, noted_ms, operator, note)"
		       " SELECT id, ?3, ?4, ?5 FROM run_row"
		       " WHERE serial = ?1 AND board = ifnull(?2, board)"
		       " ORDER BY attempt DESC LIMIT 1",
		       values, err);
}

enum status repair_add(struct store *store, const struct repair *repair, unsigned *attempt,
		       struct error *err)
{
	struct sql *sql = store_sql(store);

	TRY(check_line("note", repair->note, REPAIR_MAX_NOTE_BYTES, err));
	if (repair->operator_name)
		TRY(check_line("operator", repair->operator_name, REPAIR_MAX_OPERATOR_BYTES, err));
	TRY(sql_script(sql, "BEGIN IMMEDIATE", err));
	return sql_end(sql, insert(sql, repair, attempt, err), err);
}
