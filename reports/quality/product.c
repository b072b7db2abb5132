#include "reports/quality/product.h"

#include <stdlib.h>
#include <string.h>

#define MOST_DAYS 92

/* Whether the board's next PASS or FAIL was a PASS, with no repair noted since the run `r`. */
#define RECOVERED                                                                                  \
	"(SELECT verdict = 'PASS' AND NOT EXISTS (SELECT * FROM run_row since"                     \
	"  CROSS JOIN repair_row ON run_id = since.id WHERE since.serial = r.serial"               \
	"  AND since.board = r.board AND since.attempt BETWEEN r.attempt AND next.attempt - 1)"    \
	" FROM run_row next WHERE " YIELD_SAME_BOARD " AND attempt > r.attempt"                    \
	" AND verdict IN ('PASS', 'FAIL') ORDER BY attempt)"

static const char runs_of_product[] =
	"SELECT r.id, plan_id, first_led_row, started_ms, verdict, " YIELD_FINAL_VERDICT ","
	" CASE WHEN verdict = 'FAIL' THEN " RECOVERED " END,"
	" limits_version, lot, fixture, station, operator"
	" FROM run_row r CROSS JOIN plan_version p ON p.id = r.plan_id";

enum {
	RUN_ID,
	RUN_PLAN,
	RUN_FIRST_LED_ROW,
	RUN_STARTED_MS,
	RUN_VERDICT,
	RUN_FINAL_VERDICT,
	RUN_RECOVERED,
	RUN_LIMITS_VERSION,
	RUN_LOT,
	RUN_FIXTURE,
	RUN_STATION,
	RUN_OPERATOR,
};

static void list_add(struct run_list *list, int64_t id)
{
	list->ids[list->count++ % MOST_LISTED] = id;
}

/* TREND_FIXTURES if there is no room for another. */
static size_t fixture_index(struct product *product, const char *name)
{
	size_t index = 0;

	while (index < product->fixture_count &&
	       strcmp(product->fixtures[index].name.text, name) != 0)
		index++;
	if (index == product->fixture_count && index < TREND_FIXTURES)
		product->fixtures[product->fixture_count++].name = phrase("%s", name);
	return index;
}

/* Fixtures take up new limits one by one, and only the first to do so makes a change. */
static void follow_limits(struct product *product, struct fixture *fixture, const struct query *run,
			  double place)
{
	const char *version = query_text(run, RUN_LIMITS_VERSION);
	struct limits_change change = { query_int(run, RUN_STARTED_MS), place, "" };

	if (strcmp(fixture->limits_version, version) == 0)
		return;
	snprintf(change.version, sizeof(change.version), "%s", version);
	if (*product->limits_version && strcmp(product->limits_version, version) != 0) {
		if (product->change_count == MOST_CHANGES)
			memmove(product->changes, product->changes + 1,
				--product->change_count * sizeof(change));
		product->changes[product->change_count++] = change;
	}
	memcpy(fixture->limits_version, change.version, sizeof(change.version));
	memcpy(product->limits_version, change.version, sizeof(change.version));
}

static enum status add_to_yields(struct product *product, const struct query *row,
				 const struct yield_run *run, struct error *err)
{
	const char *const groups[YIELD_GROUPING_COUNT] = {
		[YIELD_BY_LOT] = query_text(row, RUN_LOT),
		[YIELD_BY_FIXTURE] = query_text(row, RUN_FIXTURE),
		[YIELD_BY_STATION] = query_text(row, RUN_STATION),
		[YIELD_BY_OPERATOR] = query_text(row, RUN_OPERATOR),
		[YIELD_BY_ALL] = "all",
	};

	for (size_t i = 0; i < YIELD_GROUPING_COUNT; i++)
		TRY(yield_table_add(&product->yields[i], groups[i], run, err));
	return STATUS_OK;
}

static enum status add_first_attempt(struct product *product, const struct query *row,
				     const struct yield_run *run, struct trend_point point,
				     struct error *err)
{
	const int64_t id = query_int(row, RUN_ID);

	if (point.fixture < TREND_FIXTURES)
		product->fixtures[point.fixture].units++;
	point.passed = strcmp(run->verdict, "PASS") == 0;
	if (strcmp(run->final_verdict, "PASS") != 0)
		list_add(&product->unresolved, id);
	if (!point.passed)
		failures_add_run(&product->failures,
				 &(struct lost_run){ id, run->started_ms, point.fixture,
						     query_text(row, RUN_LOT), run->verdict });
	/* The readings of a run that the station spoilt say nothing of the process. */
	if (!point.passed && strcmp(run->verdict, "FAIL") != 0)
		return STATUS_OK;
	product->judged++;
	return measures_add_run(product->measures,
				&(struct judged_run){ id, query_int(row, RUN_PLAN),
						      query_int(row, RUN_FIRST_LED_ROW), point },
				err);
}

static enum status add_run(struct product *product, const struct query *row, double place,
			   struct error *err)
{
	const struct yield_run run = { product->board, query_int(row, RUN_STARTED_MS),
				       query_text(row, RUN_VERDICT),
				       query_text(row, RUN_FINAL_VERDICT) };
	const size_t fixture = fixture_index(product, query_text(row, RUN_FIXTURE));
	int64_t *column_ms = &product->column_ms[(size_t)(place * TREND_COLUMNS)];

	if (*column_ms == 0)
		*column_ms = run.started_ms;
	if (fixture < TREND_FIXTURES) {
		follow_limits(product, &product->fixtures[fixture], row, place);
		product->fixtures[fixture].runs++;
		product->fixtures[fixture].errors += strcmp(run.verdict, "ERROR") == 0;
		product->fixtures[fixture].recovered += query_int(row, RUN_RECOVERED);
	}
	if (query_int(row, RUN_RECOVERED))
		list_add(&product->recovered, query_int(row, RUN_ID));
	TRY(add_to_yields(product, row, &run, err));
	if (!*run.final_verdict)
		return STATUS_OK;
	return add_first_attempt(product, row, &run,
				 (struct trend_point){ .place = place, .fixture = fixture }, err);
}

static enum status add_runs(struct product *product, const struct selection *all, struct pace *pace,
			    struct error *err)
{
	const struct selection selection = selection_of_board(all, product->board);
	struct query rows = selection_query(&selection, product->sql, runs_of_product,
					    "AND " YIELD_COUNTED " ORDER BY started_ms, r.id");
	enum status status = STATUS_OK;

	for (int64_t i = 0; status == STATUS_OK && i < product->runs && query_next(&rows); i++) {
		status = add_run(product, &rows, ((double)i + 0.5) / (double)product->runs, err);
		pace_step(pace);
	}
	return query_close_after(&rows, status, err);
}

/* The columns of `listing` are those of products_visit's query. */
static enum status product_fill(struct product *product, const struct query *listing,
				const struct selection *selection, struct pace *pace,
				struct error *err)
{
	product->sql = listing->sql;
	product->calendar = &selection->calendar;
	product->board = strdup(query_text(listing, 0));
	product->runs = query_int(listing, 1);
	product->first_ms = query_int(listing, 2);
	product->last_ms = query_int(listing, 3);
	product->measures = measures_new(product->sql, product->runs);
	if (!product->board || !product->measures)
		return OUT_OF_MEMORY(err);
	for (enum yield_grouping i = 0; i < YIELD_GROUPING_COUNT; i++)
		product->yields[i] =
			(struct yield_table){ .calendar = product->calendar, .grouping = i };
	TRY(failures_start(&product->failures, product->sql, query_int(listing, 4), err));
	TRY(add_runs(product, selection, pace, err));
	for (size_t i = 0; i < YIELD_GROUPING_COUNT; i++)
		TRY(yield_table_finish(&product->yields[i], err));
	product->total = product->yields[YIELD_BY_ALL].rows[0];
	TRY(failures_finish(&product->failures, err));
	return measures_finish(product->measures, err);
}

enum status products_visit(struct sql *sql, const struct selection *selection,
			   product_visitor *visit, void *context, struct error *err)
{
	enum status status = STATUS_OK;
	struct pace pace;

	TRY(pace_start(&pace, selection, sql, err));

	struct query listing =
		selection_query(selection, sql,
				"SELECT board, count(*), min(started_ms), max(started_ms), "
				"max(plan_id) FROM run_row r",
				"AND " YIELD_COUNTED " GROUP BY board ORDER BY 2 DESC, 1");

	while (status == STATUS_OK && query_next(&listing)) {
		struct product *product = calloc(1, sizeof(*product));

		if (product)
			status = product_fill(product, &listing, selection, &pace, err);
		else
			status = OUT_OF_MEMORY(err);
		if (status == STATUS_OK)
			status = visit(context, product, err);
		else
			product_free(product);
	}
	return query_close_after(&listing, status, err);
}

void product_free(struct product *product)
{
	if (!product)
		return;
	for (size_t i = 0; i < YIELD_GROUPING_COUNT; i++)
		yield_table_free(&product->yields[i]);
	failures_free(&product->failures);
	measures_free(product->measures);
	free(product->board);
	free(product);
}

struct day_name product_date(const struct product *product, int64_t time_ms)
{
	return day_date(calendar_day_of(product->calendar, time_ms));
}

int64_t product_time_at(const struct product *product, double place)
{
	for (size_t column = (size_t)(place * TREND_COLUMNS); column < TREND_COLUMNS; column++)
		if (product->column_ms[column])
			return product->column_ms[column];
	return product->last_ms;
}

struct bounds product_yield_limits(const struct product *product, int64_t units)
{
	const double share = yield_percent(product->total.first_pass, product->total.units) / 100;
	const struct control_limits limits = control_p(share, units);

	return (struct bounds){ 100 * limits.lcl, 100 * limits.ucl };
}

bool product_yield_is_low(const struct product *product, const struct yield_row *row)
{
	return yield_percent(row->first_pass, row->units) <
	       product_yield_limits(product, row->units).low;
}

const struct yield_table *product_periods(const struct product *product)
{
	const int64_t days = calendar_day_of(product->calendar, product->last_ms) -
			     calendar_day_of(product->calendar, product->first_ms);

	return &product->yields[days < MOST_DAYS ? YIELD_BY_DAY : YIELD_BY_WEEK];
}
