#include "panel/records.h"

#include <string.h>

#include "line/json.h"
#include "reports/selection.h"

#define RUN_COLUMNS                                                                                \
	"SELECT v.run, v.serial, v.board, v.fixture, v.station, v.operator, v.lot, v.kind,"        \
	" v.attempt, v.started_at, v.seconds, v.verdict, v.reason"                                 \
	" FROM run_row r CROSS JOIN runs v ON v.run = r.run"

#define FINDINGS                                                                                   \
	"SELECT f.cause, f.chip, f.sw, f.cs, (SELECT led FROM plan_led p"                          \
	"  WHERE p.plan_id = r.plan_id AND p.chip = f.chip AND p.sw = f.sw AND p.cs = f.cs) AS "   \
	"led,"                                                                                     \
	" f.advisory, f.text FROM run_row r CROSS JOIN finding f ON f.run_id = r.id"               \
	" WHERE r.run = ? ORDER BY f.position LIMIT 16"

static json_t *column_to_json(const struct query *row, int column)
{
	switch (sqlite3_column_type(row->statement, column)) {
	case SQLITE_NULL:
		return json_null();
	case SQLITE_INTEGER:
		if (strcmp(sqlite3_column_name(row->statement, column), "advisory") == 0)
			return json_boolean(query_int(row, column));
		return json_integer(query_int(row, column));
	case SQLITE_FLOAT:
		return json_from_number(query_real(row, column));
	default:
		return json_from_text(query_text(row, column));
	}
}

static json_t *row_to_json(const struct query *row)
{
	json_t *object = json_object();

	for (int i = 0; i < sqlite3_column_count(row->statement); i++) {
		const char *name = sqlite3_column_name(row->statement, i);

		if (!name || json_object_set_new(object, name, column_to_json(row, i)) != 0) {
			json_decref(object);
			return NULL;
		}
	}
	return object;
}

/* Gives `parent` a list of the rows, each an object that has the columns' names. */
static enum status add_rows(json_t *parent, const char *name, struct query rows, struct error *err)
{
	json_t *list = json_array();

	while (list && query_next(&rows))
		list = json_push(list, row_to_json(&rows));

	const bool added = json_object_set_new(parent, name, list) == 0;

	return query_close_after(&rows, added ? STATUS_OK : OUT_OF_MEMORY(err), err);
}

/* To be given to sqlite3_free(). It asks for one run too many, to learn if there are more. */
static char *search_clauses(const struct run_search *search)
{
	sqlite3_str *text = sqlite3_str_new(NULL);

	if (search->verdict)
		sqlite3_str_appendf(text, " AND r.verdict = %Q", search->verdict);
	if (search->cause) {
		sqlite3_str_appendf(
			text,
			" AND EXISTS (SELECT 1 FROM finding WHERE run_id = r.id AND cause = %Q)",
			search->cause);
	}
	if (search->part) {
		sqlite3_str_appendf(
			text, " AND instr(lower(r.serial), lower(%Q)) ORDER BY r.serial = %Q DESC,",
			search->part, search->part);
	} else {
		sqlite3_str_appendall(text, " ORDER BY");
	}
	sqlite3_str_appendf(text, " r.started_ms DESC, r.id DESC LIMIT %d OFFSET %u",
			    RUNS_PER_PAGE + 1, search->offset);
	return sqlite3_str_finish(text);
}

static enum status add_runs(json_t *json, struct sql *sql, const struct run_search *search,
			    struct error *err)
{
	struct selection selection;

	TRY(selection_open(&selection, &search->filter, err));

	char *clauses = search_clauses(search);
	enum status status;

	if (clauses)
		status = add_rows(json, "runs",
				  selection_query(&selection, sql, RUN_COLUMNS, clauses), err);
	else
		status = OUT_OF_MEMORY(err);
	sqlite3_free(clauses);
	selection_close(&selection);
	return status;
}

static bool is_verdict(const char *text)
{
	static const enum verdict verdicts[] = { VERDICT_PASS, VERDICT_FAIL, VERDICT_ERROR,
						 VERDICT_ABORTED };

	for (size_t i = 0; i < COUNT_OF(verdicts); i++) {
		if (strcmp(text, verdict_name(verdicts[i])) == 0)
			return true;
	}
	return false;
}

enum status records_add_runs(json_t *json, struct store *store, const struct run_search *search,
			     struct error *err)
{
	struct sql *sql = store_sql(store);

	if (search->verdict && !is_verdict(search->verdict))
		return FAILURE(err, STATUS_INPUT, "verdict is PASS, FAIL, ERROR or ABORTED");
	TRY(add_runs(json, sql, search, err));

	json_t *runs = json_object_get(json, "runs");
	const bool more = json_array_remove(runs, RUNS_PER_PAGE) == 0;

	for (size_t i = 0; i < json_array_size(runs); i++) {
		json_t *run = json_array_get(runs, i);
		const char *id = json_string_value(json_object_get(run, "run"));

		TRY(add_rows(run, "findings", query_open(sql, FINDINGS, SQL_VALUES(sql_text(id))),
			     err));
	}
	return json_object_set_new(json, "more", json_boolean(more)) == 0 ? STATUS_OK
									  : OUT_OF_MEMORY(err);
}

enum status records_add_repairs(json_t *json, struct store *store, const struct run_search *search,
				struct error *err)
{
	const struct run_filter *filter = &search->filter;

	if (!filter->serial)
		return FAILURE(err, STATUS_INPUT, "give a serial");
	return add_rows(
		json, "repairs",
		query_open(store_sql(store),
			   "SELECT * FROM repairs WHERE serial = ?1 AND board = ifnull(?2, board)"
			   " ORDER BY noted_at",
			   SQL_VALUES(sql_text(filter->serial), sql_text(filter->board))),
		err);
}
