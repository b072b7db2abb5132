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

#define COUNTED "kind = 'production' AND verdict IS NOT NULL"
#define SAME_BOARD "serial = r.serial AND board = r.board AND " COUNTED

/* A board's history counts whole, whatever the selection. */
#define RUNS                                                                                       \
	"SELECT %s, board, verdict,"                                                               \
	" CASE WHEN attempt = 1 OR NOT EXISTS"                                                     \
	"  (SELECT * FROM run_row WHERE " SAME_BOARD " AND attempt < r.attempt)"                   \
	" THEN ifnull((SELECT verdict FROM run_row INDEXED BY run_retests"                         \
	"  WHERE " SAME_BOARD " AND attempt > 1 ORDER BY attempt DESC), verdict) END"              \
	" FROM run_row r"

enum {
	RUN_KEY,
	RUN_BOARD,
	RUN_VERDICT,
	RUN_FINAL_VERDICT, /* of its board; NULL unless this run is the board's first */
};

struct group {
	int64_t day; /* 0 unless by day or week */
	struct yield_row row;
	char names[];
};

/* Adding up here takes half the time of GROUP BY, which sorts every run. */
struct tally {
	const struct calendar *calendar;
	enum yield_grouping grouping;
	void *groups; /* a tsearch tree */
	yield_visitor *visit;
	void *context;
};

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

static int compare_groups(const void *left, const void *right)
{
	const struct group *a = left;
	const struct group *b = right;

	if (a->day != b->day)
		return a->day < b->day ? -1 : 1;

	const int order = strcmp(a->row.group, b->row.group);

	return order ? order : strcmp(a->row.board, b->row.board);
}

/* NULL if out of memory. */
static struct group *add_group(struct tally *tally, const struct group *key)
{
	struct group *group =
		calloc(1, sizeof(*group) + strlen(key->row.group) + strlen(key->row.board) + 2);

	if (!group)
		return NULL;

	char *board = stpcpy(group->names, key->row.group) + 1;

	stpcpy(board, key->row.board);
	group->day = key->day;
	group->row = (struct yield_row){ .group = group->names, .board = board };
	if (tsearch(group, &tally->groups, compare_groups))
		return group;
	free(group);
	return NULL;
}

static struct group *group_of(struct tally *tally, const struct query *run)
{
	struct group key = { .row = { .group = "", .board = query_text(run, RUN_BOARD) } };

	if (tally->grouping == YIELD_BY_DAY || tally->grouping == YIELD_BY_WEEK)
		key.day = calendar_day_of(tally->calendar, query_int(run, RUN_KEY));
	else
		key.row.group = query_text(run, RUN_KEY);
	if (tally->grouping == YIELD_BY_WEEK)
		key.day = day_monday(key.day);

	struct group **found = tfind(&key, &tally->groups, compare_groups);

	return found ? *found : add_group(tally, &key);
}

static enum status count_run(struct tally *tally, const struct query *run, struct error *err)
{
	const char *verdict = query_text(run, RUN_VERDICT);
	const char *final_verdict = query_text(run, RUN_FINAL_VERDICT);
	const bool passed = strcmp(verdict, "PASS") == 0;
	struct group *group = group_of(tally, run);

	if (!group)
		return OUT_OF_MEMORY(err);
	group->row.runs++;
	group->row.pass += passed;
	group->row.fail += strcmp(verdict, "FAIL") == 0;
	group->row.error += strcmp(verdict, "ERROR") == 0;
	group->row.aborted += strcmp(verdict, "ABORTED") == 0;
	if (*final_verdict) {
		group->row.units++;
		group->row.first_pass += passed;
		group->row.final_pass += strcmp(final_verdict, "PASS") == 0;
	}
	return STATUS_OK;
}

static void visit_group(const void *node, VISIT when, void *context)
{
	const struct tally *tally = context;
	const struct group *group = *(const struct group *const *)node;

	/* In twalk's words, "postorder" is between a node's two subtrees. */
	if (when != postorder && when != leaf)
		return;

	const bool by_week = tally->grouping == YIELD_BY_WEEK;
	const struct day_name period = by_week ? day_week(group->day) : day_date(group->day);
	struct yield_row row = group->row;

	if (by_week || tally->grouping == YIELD_BY_DAY)
		row.group = period.text;
	tally->visit(tally->context, &row);
}

enum status yield_compute(struct sql *sql, const struct selection *selection,
			  enum yield_grouping grouping, yield_visitor *visit, void *context,
			  struct error *err)
{
	struct tally tally = { &selection->calendar, grouping, NULL, visit, context };
	enum status status = STATUS_OK;
	char statement[sizeof(RUNS) + 80];

	snprintf(statement, sizeof(statement), RUNS, groupings[grouping].key);

	struct query runs = selection_query(selection, sql, statement, "AND " COUNTED);

	while (status == STATUS_OK && query_next(&runs))
		status = count_run(&tally, &runs, err);
	status = query_close_after(&runs, status, err);
	if (status == STATUS_OK)
		twalk_r(tally.groups, visit_group, &tally);
	tdestroy(tally.groups, free);
	return status;
}

double yield_percent(int64_t passed, int64_t units)
{
	return units ? 100.0 * (double)passed / (double)units : NAN;
}
