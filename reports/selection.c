#include "reports/selection.h"

#include <stdio.h>

enum status selection_open(struct selection *selection, const struct run_filter *filter,
			   struct error *err)
{
	int64_t from = 0;
	int64_t to = 0;

	if (filter->from)
		TRY(day_parse(filter->from, &from, err));
	if (filter->to)
		TRY(day_parse(filter->to, &to, err));
	if (filter->from && filter->to && from > to)
		return FAILURE(err, STATUS_INPUT, "the first day, %s, is after the last, %s",
			       filter->from, filter->to);
	TRY(calendar_open(&selection->calendar, filter->time_zone, filter->day_start_hour, err));

	selection->values[0] = sql_int(calendar_start_ms(&selection->calendar, from));
	selection->values[1] = sql_int(calendar_start_ms(&selection->calendar, to + 1));
	selection->values[2] = sql_text(filter->board);
	selection->values[3] = sql_text(filter->lot);
	selection->values[4] = sql_text(filter->serial);
	/* Only what was asked for, or SQLite could not use its indexes. */
	snprintf(selection->where, sizeof(selection->where), "1%s%s%s%s%s",
		 filter->from ? " AND r.started_ms >= ?1" : "",
		 filter->to ? " AND r.started_ms < ?2" : "",
		 filter->board ? " AND r.board = ?3" : "", filter->lot ? " AND r.lot = ?4" : "",
		 filter->serial ? " AND r.serial = ?5" : "");
	return STATUS_OK;
}

void selection_close(struct selection *selection)
{
	calendar_close(&selection->calendar);
}

struct query selection_query(const struct selection *selection, struct sql *sql, const char *before,
			     const char *after)
{
	char *statement = sqlite3_mprintf("%s WHERE %s %s", before, selection->where, after);
	const struct sql_values values = { selection->values, COUNT_OF(selection->values) };
	struct query query = { .sql = sql, .code = SQLITE_NOMEM };

	if (statement)
		query = query_open(sql, statement, values);
	sqlite3_free(statement);
	return query;
}
