#include "reports/yield.h"

#include <math.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
	const char *name;
	const char *key;
} groupings[YIELD_GROUPING_COUNT] = {
	[YIELD_BY_DAY] = { "day", "started_ms" },
	[YIELD_BY_WEEK] = { "week", "started_ms" },
	[YIELD_BY_LOT] = { "lot", "lot" },
	[YIELD_BY_FIXTURE] = { "fixture", "(SELECT fixture FROM plan_version WHERE id = plan_id)" },
	[YIELD_BY_STATION] = { "station", "station" },
	[YIELD_BY_OPERATOR] = { "operator", "operator" },
	[YIELD_BY_ALL] = { "all", "'all'" },
};

#define RUNS "SELECT %s, board, verdict, " YIELD_FINAL_VERDICT " FROM run_row r"

struct group {
	struct yield_row row;
	char names[];
};

const char *yield_grouping_name(enum yield_grouping grouping)
{
	return groupings[grouping].name;
}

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

static bool is_period(enum yield_grouping grouping)
{
	return grouping == YIELD_BY_DAY || grouping == YIELD_BY_WEEK;
}

static int compare_periods(const void *left, const void *right)
{
	const struct yield_row *a = left;
	const struct yield_row *b = right;

	return a->day == b->day ? strcmp(a->board, b->board) : a->day < b->day ? -1 : 1;
}

static int compare_names(const void *left, const void *right)
{
	const struct yield_row *a = left;
	const struct yield_row *b = right;
	const int order = strcmp(a->group, b->group);

	return order ? order : strcmp(a->board, b->board);
}

/* NULL if out of memory. */
static struct yield_row *row_of(struct yield_table *table, const struct yield_row *key)
{
	const bool by_period = is_period(table->grouping);
	const comparison_fn_t compare = by_period ? compare_periods : compare_names;
	struct yield_row **found = tfind(key, &table->groups, compare);

	if (found)
		return *found;

	const struct day_name period =
		table->grouping == YIELD_BY_WEEK ? day_week(key->day) : day_date(key->day);
	const char *name = by_period ? period.text : key->group;
	struct group *group = malloc(sizeof(*group) + strlen(name) + strlen(key->board) + 2);

	if (!group)
		return NULL;

	char *board = stpcpy(group->names, name) + 1;

	stpcpy(board, key->board);
	group->row = (struct yield_row){ .group = group->names, .board = board, .day = key->day };
	if (!tsearch(group, &table->groups, compare)) {
		free(group);
		return NULL;
	}
	table->count++;
	return &group->row;
}

enum status yield_table_add(struct yield_table *table, const char *group,
			    const struct yield_run *run, struct error *err)
{
	struct yield_row key = { .group = group, .board = run->board };

	if (is_period(table->grouping))
		key.day = calendar_day_of(table->calendar, run->started_ms);
	if (table->grouping == YIELD_BY_WEEK)
		key.day = day_monday(key.day);

	const bool passed = strcmp(run->verdict, "PASS") == 0;
	struct yield_row *row = row_of(table, &key);

	if (!row)
		return OUT_OF_MEMORY(err);
	row->runs++;
	row->pass += passed;
	row->fail += strcmp(run->verdict, "FAIL") == 0;
	row->error += strcmp(run->verdict, "ERROR") == 0;
	row->aborted += strcmp(run->verdict, "ABORTED") == 0;
	if (*run->final_verdict) {
		row->units++;
		row->first_pass += passed;
		row->final_pass += strcmp(run->final_verdict, "PASS") == 0;
	}
	return STATUS_OK;
}

static void list_row(const void *node, VISIT when, void *context)
{
	struct yield_row **next = context;

	/* In twalk's words, "postorder" is between a node's two subtrees. */
	if (when == postorder || when == leaf)
		*(*next)++ = **(const struct yield_row *const *)node;
}

enum status yield_table_finish(struct yield_table *table, struct error *err)
{
	struct yield_row *next = calloc(table->count + 1, sizeof(*next));

	if (!next)
		return OUT_OF_MEMORY(err);
	table->rows = next;
	twalk_r(table->groups, list_row, &next);
	return STATUS_OK;
}

void yield_table_free(struct yield_table *table)
{
	tdestroy(table->groups, free);
	free(table->rows);
	*table = (struct yield_table){ 0 };
}

enum status yield_compute(struct sql *sql, const struct selection *selection,
			  enum yield_grouping grouping, struct yield_table *table,
			  struct error *err)
{
	enum status status = STATUS_OK;
	char statement[sizeof(RUNS) + 80];

	*table = (struct yield_table){ .calendar = &selection->calendar, .grouping = grouping };
	snprintf(statement, sizeof(statement), RUNS, groupings[grouping].key);

	struct query runs = selection_query(selection, sql, statement, "AND " YIELD_COUNTED);

	while (status == STATUS_OK && query_next(&runs)) {
		const struct yield_run run = { query_text(&runs, 1), query_int(&runs, 0),
					       query_text(&runs, 2), query_text(&runs, 3) };

		status = yield_table_add(table, is_period(grouping) ? "" : query_text(&runs, 0),
					 &run, err);
	}
	TRY(query_close_after(&runs, status, err));
	return yield_table_finish(table, err);
}

double yield_percent(int64_t passed, int64_t units)
{
	return units ? 100.0 * (double)passed / (double)units : NAN;
}
