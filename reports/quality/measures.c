#include "reports/quality/measures.h"

#include <stdlib.h>
#include <string.h>

#include "db/packed.h"

/* Runs from several sockets alternate, and each socket has a plan of its own. */
#define PLANS_KEPT 32
#define MOST_SAMPLED 4000
#define READINGS_SAMPLED 1.5e6
#define GOLDEN_RATIO 0.6180339887498949

#define LED_ROWS                                                                                   \
	"SELECT state, led_current, led_mismatch, led_light, calibrated_current, calibrated_light" \
	" FROM led_row WHERE id >= ? ORDER BY id"

static const char series_of_plan[] =
	"SELECT series, measure, unit, count(*),"
	" iif(count(low) = count(*) AND min(low) = max(low), low, NULL),"
	" iif(count(high) = count(*) AND min(high) = max(high), high, NULL),"
	" iif(count(*) OVER (PARTITION BY measure) = 1, '', trim("
	"  iif(count(led) = count(*) AND min(led) = max(led), led,"
	"   iif(min(c.chip) = max(c.chip), c.chip, ''))"
	"  || iif(count(c.colour) = count(*) AND min(c.colour) = max(c.colour), ' ' || c.colour, "
	"'')))"
	" FROM plan_check c LEFT JOIN plan_led p ON p.plan_id = c.plan_id AND p.position = "
	"led_position"
	" WHERE c.plan_id = ? GROUP BY series ORDER BY series";

enum {
	SERIES_FIRST_CHECK,
	SERIES_MEASURE,
	SERIES_UNIT,
	SERIES_SIZE,
	SERIES_LOW,
	SERIES_HIGH,
	SERIES_SUBJECT,
};

struct check {
	struct track *track;
	struct bounds limits; /* of the series, at its first check */
	int64_t led;          /* or -1 */
	int led_column;       /* of LED_ROWS; 0 for a row of `reading` */
};

struct known_plan {
	int64_t id;
	struct check *checks;
	size_t check_count;
	size_t led_count;
};

struct measures {
	struct sql *sql;
	int64_t runs;
	struct query summaries;
	struct known_plan plans[PLANS_KEPT];
	struct track **tracks;
	size_t track_count;
	size_t added;
	struct judged_run sample[MOST_SAMPLED];
	size_t sample_size;
};

struct measures *measures_new(struct sql *sql, int64_t runs)
{
	struct measures *measures = calloc(1, sizeof(*measures));

	if (!measures)
		return NULL;
	measures->sql = sql;
	measures->runs = runs;
	measures->summaries = query_open(sql,
					 "SELECT series, count, failed, mean, squares, least, most"
					 " FROM series_summary WHERE run_id = ?",
					 SQL_NO_VALUES);
	return measures;
}

void measures_free(struct measures *measures)
{
	if (!measures)
		return;
	sqlite3_finalize(measures->summaries.statement);
	for (size_t i = 0; i < PLANS_KEPT; i++)
		free(measures->plans[i].checks);
	for (size_t i = 0; i < measures->track_count; i++)
		free(measures->tracks[i]);
	free(measures->tracks);
	free(measures);
}

static enum figure_kind figure_kind_of(const struct query *series)
{
	const char *measure = query_text(series, SERIES_MEASURE);

	if (query_int(series, SERIES_SIZE) == 1)
		return FIGURE_READING;
	if (strcmp(query_text(series, SERIES_UNIT), "%") == 0 &&
	    (strcmp(measure, "led_mismatch") == 0 || strcmp(measure, "led_light") == 0))
		return FIGURE_SPREAD;
	return query_is_null(series, SERIES_LOW) && !query_is_null(series, SERIES_HIGH)
		       ? FIGURE_HIGHEST
		       : FIGURE_MEAN;
}

/* NULL if out of memory. */
static struct track *track_of(struct measures *measures, const struct query *series,
			      struct phrase subject)
{
	for (size_t i = 0; i < measures->track_count; i++) {
		struct track *track = measures->tracks[i];

		if (strcmp(track->measure.text, query_text(series, SERIES_MEASURE)) == 0 &&
		    strcmp(track->unit.text, query_text(series, SERIES_UNIT)) == 0 &&
		    strcmp(track->subject.text, subject.text) == 0)
			return track;
	}

	struct track **tracks =
		reallocarray(measures->tracks, measures->track_count + 1, sizeof(struct track *));

	if (!tracks)
		return NULL;
	measures->tracks = tracks;

	struct track *track = calloc(1, sizeof(*track));

	if (!track)
		return NULL;
	track->measure = phrase("%s", query_text(series, SERIES_MEASURE));
	track->subject = subject;
	track->unit = phrase("%s", query_text(series, SERIES_UNIT));
	track->figure = figure_kind_of(series);
	track->limits = track->earlier = (struct bounds){ NAN, NAN };
	trend_start(&track->trend, measures->runs);
	tracks[measures->track_count++] = track;
	return track;
}

static bool plan_has(const struct known_plan *plan, const struct track *track)
{
	for (size_t i = 0; track && i < plan->check_count; i++)
		if (plan->checks[i].track == track)
			return true;
	return false;
}

static enum status add_series(struct measures *measures, struct known_plan *plan,
			      const struct query *series, struct error *err)
{
	const size_t first = (size_t)query_int(series, SERIES_FIRST_CHECK);
	const char *subject = query_text(series, SERIES_SUBJECT);
	struct track *track = track_of(measures, series, phrase("%s", subject));

	/* Two series may have no chip, colour or LED to tell them apart. */
	for (int set = 2; plan_has(plan, track); set++)
		track = track_of(measures, series,
				 phrase("set %d%s%.200s", set, *subject ? " of " : "", subject));
	if (!track)
		return OUT_OF_MEMORY(err);
	if (first < plan->check_count)
		plan->checks[first] = (struct check){
			.track = track,
			.limits = { query_real(series, SERIES_LOW),
				    query_real(series, SERIES_HIGH) },
		};
	return STATUS_OK;
}

static int column_named(const struct query *query, const char *name)
{
	for (int i = 0; i < sqlite3_column_count(query->statement); i++)
		if (strcmp(sqlite3_column_name(query->statement, i), name) == 0)
			return i;
	return 0;
}

static enum status place_checks(struct sql *sql, struct known_plan *plan, struct error *err)
{
	struct query columns = query_open(sql, LED_ROWS, SQL_NO_VALUES);
	struct query rows =
		query_open(sql,
			   "SELECT series, ifnull(led_position, -1), measure FROM plan_check"
			   " WHERE plan_id = ? ORDER BY position",
			   SQL_VALUES(sql_int(plan->id)));

	for (size_t i = 0; i < plan->check_count && query_next(&rows); i++) {
		const size_t first = (size_t)query_int(&rows, 0);
		struct check *check = &plan->checks[i];

		check->track = first < plan->check_count ? plan->checks[first].track : NULL;
		check->led = query_int(&rows, 1);
		check->led_column = column_named(&columns, query_text(&rows, 2));
		if (check->led >= (int64_t)plan->led_count)
			plan->led_count = (size_t)check->led + 1;
	}
	return query_close_after(&columns, query_close(&rows, err), err);
}

static enum status know_plan(struct measures *measures, int64_t id, const struct known_plan **known,
			     struct error *err)
{
	struct known_plan *plan = &measures->plans[(size_t)id % PLANS_KEPT];
	enum status status = STATUS_OK;
	int64_t count;

	*known = plan;
	if (plan->checks && plan->id == id)
		return STATUS_OK;
	TRY(sql_get_int(measures->sql, "SELECT count(*) FROM plan_check WHERE plan_id = ?",
			SQL_VALUES(sql_int(id)), &count, err));
	free(plan->checks);
	*plan = (struct known_plan){ id, calloc((size_t)count + 1, sizeof(*plan->checks)),
				     (size_t)count, 0 };
	if (!plan->checks)
		return OUT_OF_MEMORY(err);

	struct query series = query_open(measures->sql, series_of_plan, SQL_VALUES(sql_int(id)));

	while (status == STATUS_OK && query_next(&series))
		status = add_series(measures, plan, &series, err);
	TRY(query_close_after(&series, status, err));
	return place_checks(measures->sql, plan, err);
}

/* Steps of the golden ratio spread the sample evenly, and never fall in with the sockets' turns. */
static void offer_to_sample(struct measures *measures, const struct judged_run *run,
			    size_t check_count)
{
	const double wanted =
		fmin(0.95 * MOST_SAMPLED, READINGS_SAMPLED / (double)(check_count + 1));
	const double lot = fmod((double)measures->added++ * GOLDEN_RATIO, 1);

	if (lot * (double)measures->runs < wanted && measures->sample_size < MOST_SAMPLED)
		measures->sample[measures->sample_size++] = *run;
}

static struct moments moments_in(const struct query *summary)
{
	struct moments moments = moments_of(query_real(summary, 3));

	moments.count = query_int(summary, 1);
	if (moments.count > 1) {
		moments.squares = query_real(summary, 4);
		moments.least = query_real(summary, 5);
		moments.most = query_real(summary, 6);
	}
	return moments;
}

/* By the first column of the row. NULL if the plan has no such check. */
static const struct check *check_of(const struct known_plan *plan, const struct query *row)
{
	const size_t position = (size_t)query_int(row, 0);

	return position < plan->check_count && plan->checks[position].track
		       ? &plan->checks[position]
		       : NULL;
}

enum status measures_add_run(struct measures *measures, const struct judged_run *run,
			     struct error *err)
{
	struct query *summaries = &measures->summaries;
	const struct known_plan *plan;

	TRY(know_plan(measures, run->plan, &plan, err));
	offer_to_sample(measures, run, plan->check_count);
	query_restart(summaries, SQL_VALUES(sql_int(run->id)));
	while (query_next(summaries)) {
		const struct check *series = check_of(plan, summaries);

		if (series)
			track_add_board(series->track, series->limits, moments_in(summaries),
					query_int(summaries, 2), run->point);
	}
	return STATUS_OK;
}

enum status measures_finish(struct measures *measures, struct error *err)
{
	for (size_t i = 0; i < measures->track_count; i++)
		track_finish(measures->tracks[i]);
	return query_close(&measures->summaries, err);
}

enum {
	LED_COLUMNS = 6,
};

static void bin_readings(const struct known_plan *plan, int64_t (*leds)[LED_COLUMNS],
			 struct query *readings)
{
	const int64_t broken = LED_STATE_OPEN | LED_STATE_SHORT;

	for (const struct check *check = plan->checks; check < plan->checks + plan->check_count;
	     check++)
		if (check->track && check->led_column && check->led >= 0 &&
		    !(leds[check->led][0] & broken) && leds[check->led][check->led_column] != 0)
			histogram_add(&check->track->histogram,
				      packed_value(leds[check->led][check->led_column]));
	while (query_next(readings)) {
		const struct check *check = check_of(plan, readings);

		if (check && !(check->led >= 0 && leds[check->led][0] & broken))
			histogram_add(&check->track->histogram,
				      packed_value(query_int(readings, 1)));
	}
}

static enum status bin_run(struct measures *measures, const struct judged_run *run,
			   struct query *led_rows, struct query *readings, struct error *err)
{
	const struct known_plan *plan;

	TRY(know_plan(measures, run->plan, &plan, err));

	int64_t(*leds)[LED_COLUMNS] = calloc(plan->led_count + 1, sizeof(*leds));

	if (!leds)
		return OUT_OF_MEMORY(err);
	query_restart(led_rows, SQL_VALUES(sql_nonzero(run->first_led_row)));
	for (size_t led = 0; led < plan->led_count && query_next(led_rows); led++)
		for (int column = 0; column < LED_COLUMNS; column++)
			leds[led][column] = query_int(led_rows, column);
	query_restart(readings, SQL_VALUES(sql_int(run->id)));
	bin_readings(plan, leds, readings);
	free(leds);
	return STATUS_OK;
}

enum status measures_fill_histograms(struct measures *measures, struct error *err)
{
	struct query led_rows = query_open(measures->sql, LED_ROWS, SQL_NO_VALUES);
	struct query readings =
		query_open(measures->sql, "SELECT position, packed FROM reading WHERE run_id = ?",
			   SQL_NO_VALUES);
	enum status status = STATUS_OK;

	for (size_t i = 0; status == STATUS_OK && i < measures->sample_size; i++)
		status = bin_run(measures, &measures->sample[i], &led_rows, &readings, err);
	return query_close_after(&led_rows, query_close_after(&readings, status, err), err);
}

const struct track *measures_track(const struct measures *measures, size_t index)
{
	for (size_t i = 0; i < measures->track_count; i++)
		if (measures->tracks[i]->means.n > 0 && index-- == 0)
			return measures->tracks[i];
	return NULL;
}

size_t measures_sample_size(const struct measures *measures)
{
	return measures->sample_size < measures->added ? measures->sample_size : 0;
}
