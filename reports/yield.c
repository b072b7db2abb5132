#include "reports/yield.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const struct {
	const char *name;
	const char *key;
} groupings[YIELD_GROUPING_COUNT] = {
	[YIELD_BY_DAY] = { "day", "production_day(r.started_ms)" },
	[YIELD_BY_WEEK] = { "week", "production_week(r.started_ms)" },
	[YIELD_BY_LOT] = { "lot", "ifnull(r.lot, '')" },
	[YIELD_BY_FIXTURE] = { "fixture",
			       "(SELECT fixture FROM plan_version WHERE id = r.plan_id)" },
	[YIELD_BY_STATION] = { "station", "ifnull(r.station, '')" },
	[YIELD_BY_OPERATOR] = { "operator", "ifnull(r.operator, '')" },
	[YIELD_BY_ALL] = { "all", "'all'" },
};

/* The counted runs of r's board, whatever the selection. */
#define HISTORY                                                                                    \
	"FROM run_row h WHERE h.serial = r.serial AND h.board = r.board"                           \
	" AND h.kind = 'production' AND h.verdict IS NOT NULL"

/* `final` is NULL unless the run is its board's first. LIMIT has it worked out only once. */
#define YIELD_BEFORE                                                                               \
	"SELECT key, board, count(final), count(CASE verdict WHEN 'PASS' THEN final END),"         \
	" sum(final = 'PASS'), count(*), sum(verdict = 'PASS'), sum(verdict = 'FAIL'),"            \
	" sum(verdict = 'ERROR'), sum(verdict = 'ABORTED')"                                        \
	" FROM (SELECT %s AS key, r.board, r.verdict,"                                             \
	"  CASE WHEN r.attempt = 1 OR NOT EXISTS (SELECT * " HISTORY " AND h.attempt < r.attempt)" \
	"  THEN (SELECT h.verdict " HISTORY " ORDER BY h.attempt DESC) END AS final"               \
	"  FROM run_row r"
#define YIELD_AFTER                                                                                \
	"AND r.kind = 'production' AND r.verdict IS NOT NULL LIMIT -1)"                            \
	" GROUP BY key, board ORDER BY key, board"

enum status yield_grouping_parse(const char *name, enum yield_grouping *grouping, struct error *err)
{
	for (*grouping = 0; *grouping < YIELD_GROUPING_COUNT; (*grouping)++)
		if (!name || strcmp(name, groupings[*grouping].name) == 0)
			return STATUS_OK;
	return FAILURE(
		err, STATUS_INPUT,
		"cannot group by '%s': choose day, week, lot, fixture, station, operator or all",
		name);
}

static int64_t day_of_argument(sqlite3_context *call, sqlite3_value **values)
{
	return calendar_day_of(sqlite3_user_data(call), sqlite3_value_int64(values[0]));
}

static void production_day(sqlite3_context *call, int count, sqlite3_value **values)
{
	(void)count;
	sqlite3_result_int64(call, day_of_argument(call, values));
}

static void production_week(sqlite3_context *call, int count, sqlite3_value **values)
{
	(void)count;
	sqlite3_result_int64(call, day_monday(day_of_argument(call, values)));
}

static enum status add_functions(struct sql *sql, struct calendar *calendar, struct error *err)
{
	int code = sqlite3_create_function(sql->handle, "production_day", 1, SQLITE_UTF8, calendar,
					   production_day, NULL, NULL);

	if (code == SQLITE_OK)
		code = sqlite3_create_function(sql->handle, "production_week", 1, SQLITE_UTF8,
					       calendar, production_week, NULL, NULL);
	return code == SQLITE_OK ? STATUS_OK : sql_failure(sql, code, err);
}

static void visit_row(const struct query *query, enum yield_grouping grouping, yield_visitor *visit,
		      void *context)
{
	const bool dated = grouping == YIELD_BY_DAY || grouping == YIELD_BY_WEEK;
	const int64_t day = dated ? query_int(query, 0) : 0;
	const struct day_name period = grouping == YIELD_BY_WEEK ? day_week(day) : day_date(day);
	const struct yield_row row = {
		.group = dated ? period.text : query_text(query, 0),
		.board = query_text(query, 1),
		.units = query_int(query, 2),
		.first_pass = query_int(query, 3),
		.final_pass = query_int(query, 4),
		.runs = query_int(query, 5),
		.pass = query_int(query, 6),
		.fail = query_int(query, 7),
		.error = query_int(query, 8),
		.aborted = query_int(query, 9),
	};

	visit(context, &row);
}

enum status yield_compute(struct sql *sql, struct selection *selection,
			  enum yield_grouping grouping, yield_visitor *visit, void *context,
			  struct error *err)
{
	char before[sizeof(YIELD_BEFORE) + 80];

	TRY(add_functions(sql, &selection->calendar, err));
	snprintf(before, sizeof(before), YIELD_BEFORE, groupings[grouping].key);

	struct query query = selection_query(selection, sql, before, YIELD_AFTER);

	while (query_next(&query))
		visit_row(&query, grouping, visit, context);
	return query_close(&query, err);
}

double yield_percent(int64_t passed, int64_t units)
{
	return units ? 100.0 * (double)passed / (double)units : NAN;
}
