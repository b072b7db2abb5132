#include "reports/quality/failures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* That any position of a board on which failures fall at random is said to stand out. */
#define FALSE_ALARM_CHANCE 0.001
#define LEAST_TO_STAND_OUT 3

enum status failures_start(struct failures *failures, struct sql *sql, int64_t plan,
			   struct error *err)
{
	*failures = (struct failures){
		.findings = query_open(sql,
				       "SELECT cause, chip, sw, cs FROM finding"
				       " WHERE run_id = ? AND NOT advisory ORDER BY position",
				       SQL_NO_VALUES),
	};
	TRY(map_board_load(&failures->map, sql, plan, err));
	failures->positions = calloc(failures->map.count + 1, sizeof(*failures->positions));
	return failures->positions ? STATUS_OK : OUT_OF_MEMORY(err);
}

void failures_free(struct failures *failures)
{
	sqlite3_finalize(failures->findings.statement);
	map_board_free(&failures->map);
	free(failures->positions);
}

/* Returns the cause's index. The last takes all for which there is no room. */
static size_t count_cause(struct failures *failures, const char *name, int64_t run, bool first)
{
	size_t index = 0;

	while (index < failures->cause_count && index < MOST_CAUSES - 1 &&
	       strcmp(failures->causes[index].name, name) != 0)
		index++;

	struct cause *cause = &failures->causes[index];

	if (index == failures->cause_count) {
		snprintf(cause->name, sizeof(cause->name), "%s",
			 index < MOST_CAUSES - 1 ? name : "other");
		failures->cause_count++;
	}
	cause->boards += first;
	cause->found_on += cause->last_run != run;
	cause->last_run = run;
	return index;
}

/* NULL unless the finding is about one LED, and the map still has it. */
static struct position *position_of(const struct failures *failures, const struct query *finding)
{
	const char *chip = query_text(finding, 1);
	const int64_t sw = query_int(finding, 2);
	const int64_t cs = query_int(finding, 3);

	for (size_t i = 0; sw && cs && i < failures->map.count; i++) {
		const struct map_led *led = &failures->map.leds[i];

		if (led->cs == cs && led->sw == sw && strcmp(led->chip, chip) == 0)
			return &failures->positions[i];
	}
	return NULL;
}

static void count_position(struct position *position, const struct lost_run *run, size_t cause)
{
	if (position->boards++ == 0)
		position->first_ms = run->started_ms;
	position->last_ms = run->started_ms;
	position->last_run = run->id;
	position->by_cause[cause]++;
	if (position->lot_lead == 0)
		snprintf(position->lot, sizeof(position->lot), "%s",
			 strlen(run->lot) < sizeof(position->lot) ? run->lot : "");
	position->lot_lead +=
		position->lot_lead == 0 || strcmp(position->lot, run->lot) == 0 ? 1 : -1;
}

void failures_add_run(struct failures *failures, const struct lost_run *run)
{
	struct query *findings = &failures->findings;
	bool first = true;

	if (strcmp(run->verdict, "FAIL") != 0) {
		count_cause(failures,
			    strcmp(run->verdict, "ERROR") == 0 ? "station_error" : "aborted",
			    run->id, true);
		return;
	}
	query_restart(findings, SQL_VALUES(sql_int(run->id)));
	for (; query_next(findings); first = false) {
		const size_t cause = count_cause(failures, query_text(findings, 0), run->id, first);
		struct position *position = position_of(failures, findings);

		if (first && run->fixture < TREND_FIXTURES)
			failures->causes[cause].boards_by_fixture[run->fixture]++;
		if (position && position->last_run != run->id)
			count_position(position, run, cause);
	}
	if (first)
		count_cause(failures, "no_finding", run->id, true);
}

static double log_factorial(int64_t n)
{
	int sign;

	return lgamma_r((double)n + 1, &sign);
}

/* The binomial tail. Its terms fall fast once past the mean, and up to there nothing is rare. */
double chance_of_share(int64_t count, int64_t all, double share)
{
	if ((double)count <= (double)all * share)
		return 1;

	double term = exp(log_factorial(all) - log_factorial(count) - log_factorial(all - count) +
			  (double)count * log(share) + (double)(all - count) * log1p(-share));
	double sum = 0;

	for (; term > sum * 1e-9; count++) {
		sum += term;
		term *= (double)(all - count) / (double)(count + 1) * share / (1 - share);
	}
	return sum;
}

static bool mark_those_that_stand_out(struct failures *failures)
{
	const struct position *end = failures->positions + failures->map.count;
	int64_t boards = 0;
	double usual = 0;
	bool any = false;

	for (const struct position *at = failures->positions; at < end; at++) {
		usual += !at->stands_out;
		boards += at->stands_out ? 0 : at->boards;
	}
	failures->usual_boards = usual > 0 ? (double)boards / usual : 0;
	for (struct position *at = failures->positions; at < end; at++)
		if (!at->stands_out && at->boards >= LEAST_TO_STAND_OUT &&
		    chance_of_share(at->boards, boards, 1 / usual) * usual < FALSE_ALARM_CHANCE)
			any = at->stands_out = true;
	return any;
}

static void name_usual_cause(const struct failures *failures, struct position *position)
{
	size_t usual = 0;

	for (size_t i = 1; i < failures->cause_count; i++)
		if (position->by_cause[i] > position->by_cause[usual])
			usual = i;
	memcpy(position->usual_cause, failures->causes[usual].name, sizeof(position->usual_cause));
}

static int compare_causes(const void *left, const void *right)
{
	const struct cause *a = left;
	const struct cause *b = right;

	return a->boards == b->boards ? strcmp(a->name, b->name) : a->boards > b->boards ? -1 : 1;
}

enum status failures_finish(struct failures *failures, struct error *err)
{
	for (size_t i = 0; i < failures->map.count; i++)
		name_usual_cause(failures, &failures->positions[i]);
	/* The worst positions hide the next worst until they are set aside. */
	while (mark_those_that_stand_out(failures))
		continue;
	qsort(failures->causes, failures->cause_count, sizeof(*failures->causes), compare_causes);
	return query_close(&failures->findings, err);
}
