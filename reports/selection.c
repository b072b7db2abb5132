#include "reports/selection.h"

#include <stdio.h>

#define RUNS_PER_REPORT 256

/* Only what was asked for, or SQLite could not use its indexes. */
static void write_condition(struct selection *selection)
{
	const struct run_filter *filter = selection->filter;

	snprintf(selection->where, sizeof(selection->where), "1%s%s%s%s%s",
		 filter->from ? " AND r.started_ms >= ?1" : "",
		 filter->to ? " AND r.started_ms < ?2" : "",
		 selection->values[2].bytes ? " AND r.board = ?3" : "",
		 filter->lot ? " AND r.lot = ?4" : "", filter->serial ? " AND r.serial = ?5" : "");
}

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
	selection->filter = filter;
	write_condition(selection);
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

struct selection selection_of_board(const struct selection *selection, const char *board)
{
	struct selection narrowed = *selection;

	narrowed.values[2] = sql_text(board);
	write_condition(&narrowed);
	return narrowed;
}

static enum status describe_runs(const struct selection *selection, struct sql *sql,
				 struct error *hint, struct error *err)
{
	struct query all = query_open(
		sql,
		"SELECT min(started_ms), max(started_ms), (SELECT group_concat(board, ', ') FROM"
		" (SELECT DISTINCT board FROM plan_version ORDER BY board)) FROM run_row",
		SQL_NO_VALUES);

	if (query_next(&all) && !query_is_null(&all, 0))
		error_set(hint, "no run matches; the database has runs from %s to %s, of %s",
			  day_date(calendar_day_of(&selection->calendar, query_int(&all, 0))).text,
			  day_date(calendar_day_of(&selection->calendar, query_int(&all, 1))).text,
			  query_text(&all, 2));
	else
		error_set(hint, "the database has no runs yet");
	return query_close(&all, err);
}

enum status selection_hint(const struct run_filter *filter, struct sql *sql, struct error *hint,
			   struct error *err)
{
	struct selection selection;

	hint->message[0] = '\0';
	TRY(selection_open(&selection, filter, err));

	struct query runs = selection_query(&selection, sql, "SELECT 1 FROM run_row r", "LIMIT 1");
	const bool any = query_next(&runs);
	enum status status = query_close(&runs, err);

	if (status == STATUS_OK && !any)
		status = describe_runs(&selection, sql, hint, err);
	selection_close(&selection);
	return status;
}

enum status pace_start(struct pace *pace, const struct selection *selection, struct sql *sql,
		       struct error *err)
{
	*pace = (struct pace){ .filter = selection->filter };
	if (!pace->filter->progress)
		return STATUS_OK;

	struct query runs = selection_query(selection, sql, "SELECT count(*) FROM run_row r", "");

	if (query_next(&runs))
		pace->runs = query_int(&runs, 0);
	return query_close(&runs, err);
}

void pace_step(struct pace *pace)
{
	if (++pace->done % RUNS_PER_REPORT == 0 && pace->done <= pace->runs)
		pace->filter->progress(pace->filter->context,
				       (double)pace->done / (double)pace->runs);
}
