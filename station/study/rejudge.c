#include "study/rejudge.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "db/packed.h"
#include "reports/number.h"
#include "run/judge.h"
#include "study/replan.h"

/* The measures that have a column of led_row, in the order of LED_ROWS. */
static const enum measure_id led_measures[] = {
	MEASURE_LED_CURRENT,        MEASURE_LED_MISMATCH,     MEASURE_LED_LIGHT,
	MEASURE_CALIBRATED_CURRENT, MEASURE_CALIBRATED_LIGHT,
};

#define LED_ROWS                                                                                   \
	"SELECT led_current, led_mismatch, led_light, calibrated_current, calibrated_light,"       \
	" id - ?1 FROM led_row WHERE id >= ?1 AND id < ?1 + ?2"

/* Causes that say no more than that a reading is out of its limits, */
#define LIMIT_CAUSES                                                                               \
	"'supply_voltage', 'idle_current', 'shutdown_current', 'wrong_resistor', 'weak_led',"      \
	" 'strong_led', 'dim_led', 'bright_led', 'wrong_colour', 'calibration_missed'"

/* and those that the diagnosis also finds by rules of its own. Any other is a plain defect. */
#define MIXED_CAUSES "'bridge', 'oscillator', 'breath_engine'"

#define FINDINGS                                                                                   \
	"SELECT cause, cause IN (" MIXED_CAUSES ") FROM finding WHERE run_id = ? AND NOT advisory" \
	" AND cause NOT IN (" LIMIT_CAUSES ") AND NOT (cause = 'ghosting' AND chip IS NOT NULL)"   \
	" ORDER BY 2 LIMIT 1"

struct rejudge {
	struct sql *sql;
	const struct plan_source *limits;
	struct remarks *remarks;
	struct replan *plans;
	size_t plan_count;
};

/* What a run's readings come to. Each example is the first of its kind. */
struct tally {
	const struct replan *replan;
	size_t seen;
	struct example {
		bool found;
		size_t check;
		int64_t packed;
	} failing, too_close, forgiven, other_unit;
};

struct rejudge *rejudge_new(struct sql *sql, const struct plan_source *limits,
			    struct remarks *remarks)
{
	struct rejudge *rejudge = malloc(sizeof(*rejudge));

	if (rejudge)
		*rejudge = (struct rejudge){ .sql = sql, .limits = limits, .remarks = remarks };
	return rejudge;
}

void rejudge_free(struct rejudge *rejudge)
{
	if (!rejudge)
		return;
	for (size_t i = 0; i < rejudge->plan_count; i++)
		replan_clear(&rejudge->plans[i]);
	free(rejudge->plans);
	free(rejudge);
}

static enum status find_plan(struct rejudge *rejudge, int64_t id, const struct replan **replan,
			     struct error *err)
{
	for (size_t i = rejudge->plan_count; i-- > 0;) {
		*replan = &rejudge->plans[i];
		if ((*replan)->id == id)
			return STATUS_OK;
	}

	struct replan *grown = realloc(rejudge->plans, (rejudge->plan_count + 1) * sizeof(*grown));

	if (!grown)
		return OUT_OF_MEMORY(err);
	rejudge->plans = grown;
	*replan = &grown[rejudge->plan_count];

	const enum status status = replan_load(&grown[rejudge->plan_count], rejudge->sql, id,
					       rejudge->limits, rejudge->remarks, err);

	if (status == STATUS_OK)
		rejudge->plan_count++;
	else
		replan_clear(&grown[rejudge->plan_count]);
	return status;
}

static void note(struct example *example, size_t check, int64_t packed)
{
	if (!example->found)
		*example = (struct example){ true, check, packed };
}

/* Whether `outer` lets through all that `inner` does. No comparison with an absent bound holds. */
static bool encloses(const struct plan_limit *outer, const struct plan_limit *inner)
{
	return (isnan(outer->low) || outer->low <= inner->low) &&
	       (isnan(outer->high) || outer->high >= inner->high);
}

/* Stored readings are rounded, which must not turn an outcome against the way the limit moved. */
static enum outcome outcome_now(const struct plan_limit *before, const struct plan_limit *now,
				int64_t packed)
{
	const enum outcome stored = packed_outcome(packed);
	const struct reading reading = {
		.taken = true,
		.value = packed_value(packed),
		.uncertainty = packed_uncertainty(packed),
	};

	if (outcome_fails(stored) ? encloses(before, now) : encloses(now, before))
		return stored;

	const enum outcome outcome = judge_reading(now, &reading);

	return outcome == OUTCOME_NONE ? stored : outcome;
}

static void tally_reading(struct tally *tally, size_t check, int64_t packed)
{
	const struct plan_limit *before = &tally->replan->limits_before[check];
	const struct plan_limit *now = tally->replan->plan->checks[check].limit;

	tally->seen++;
	if (now->percent != before->percent) {
		note(&tally->other_unit, check, packed);
		return;
	}

	const enum outcome outcome = outcome_now(before, now, packed);

	if (outcome_fails(outcome))
		note(outcome == OUTCOME_FAIL ? &tally->failing : &tally->too_close, check, packed);
	else if (outcome_fails(packed_outcome(packed)))
		note(&tally->forgiven, check, packed);
}

static enum status tally_leds(struct tally *tally, struct sql *sql, int64_t first_row,
			      struct error *err)
{
	const struct plan *plan = tally->replan->plan;
	struct query leds = query_open(
		sql, LED_ROWS, SQL_VALUES(sql_int(first_row), sql_int((int64_t)plan->led_count)));

	while (query_next(&leds)) {
		const size_t led = (size_t)query_int(&leds, COUNT_OF(led_measures));

		for (int i = 0; i < (int)COUNT_OF(led_measures); i++) {
			const struct check_range range = plan->checks_of[led_measures[i]];

			if (led < range.count && !query_is_null(&leds, i))
				tally_reading(tally, range.first + led, query_int(&leds, i));
		}
	}
	return query_close(&leds, err);
}

static enum status tally_others(struct tally *tally, struct sql *sql, int64_t run,
				struct error *err)
{
	struct query readings = query_open(
		sql,
		"SELECT position, packed FROM reading WHERE run_id = ? AND position BETWEEN 0 AND "
		"?",
		SQL_VALUES(sql_int(run), sql_int((int64_t)tally->replan->plan->check_count - 1)));

	while (query_next(&readings))
		tally_reading(tally, (size_t)query_int(&readings, 0), query_int(&readings, 1));
	return query_close(&readings, err);
}

static void describe(const struct tally *tally, const struct example *example,
		     struct rejudged *result)
{
	const struct plan *plan = tally->replan->plan;
	const struct plan_check *check = &plan->checks[example->check];
	const struct measure *measure = measure_info(check->measure);
	const char *unit = check->limit->percent ? "%" : measure->unit;
	char subject[96] = "";

	if (check->led != PLAN_NONE)
		snprintf(subject, sizeof(subject), " of %s SW%u CS%u",
			 plan->chips[check->chip].name, check->sw, plan->leds[check->led].cs);
	else if (check->chip != PLAN_NONE)
		snprintf(subject, sizeof(subject), " of %s", plan->chips[check->chip].name);
	snprintf(result->why, sizeof(result->why), "%s%s is %s \u00b1 %s%s%s%s", measure->name,
		 subject, number_plain(packed_value(example->packed)).text,
		 number_plain(packed_uncertainty(example->packed)).text, *unit ? " " : "", unit,
		 result->too_close ? ", too close to the limit" : "");
}

static void doubt(struct rejudged *result, enum doubt_kind kind, const char *about)
{
	result->doubt = kind;
	snprintf(result->why, sizeof(result->why), "%s", about);
}

/* For a run with no reading that is known to fail now. */
static enum status weigh_the_rest(const struct tally *tally, struct sql *sql, int64_t run,
				  struct rejudged *result, struct error *err)
{
	const struct plan *plan = tally->replan->plan;
	struct query finding = query_open(sql, FINDINGS, SQL_VALUES(sql_int(run)));
	const bool found = !result->passed_before && query_next(&finding);

	if (found && !query_int(&finding, 1))
		return query_close(&finding, err);
	if (tally->other_unit.found) {
		doubt(result, OTHER_UNIT,
		      measure_info(plan->checks[tally->other_unit.check].measure)->name);
	} else if (tally->forgiven.found && tally->seen < plan->check_count) {
		doubt(result, NOT_TAKEN, "");
	} else if (tally->forgiven.found && found) {
		doubt(result, DIAGNOSED, query_text(&finding, 0));
	} else if (tally->forgiven.found) {
		result->passes = true;
		describe(tally, &tally->forgiven, result);
	}
	return query_close(&finding, err);
}

enum status rejudge_run(struct rejudge *rejudge, int64_t run, struct rejudged *result,
			struct error *err)
{
	struct query row = query_open(rejudge->sql,
				      "SELECT plan_id, first_led_row, verdict = 'PASS' FROM run_row"
				      " WHERE id = ? AND verdict IN ('PASS', 'FAIL')",
				      SQL_VALUES(sql_int(run)));
	const bool judged = query_next(&row);
	const int64_t plan_id = judged ? query_int(&row, 0) : 0;
	const int64_t first_led_row = judged ? query_int(&row, 1) : 0;
	const bool passed = judged && query_int(&row, 2);
	struct tally tally = { 0 };

	*result = (struct rejudged){ .passed_before = passed, .passes = passed };
	TRY(query_close(&row, err));
	if (!judged)
		return STATUS_OK;
	TRY(find_plan(rejudge, plan_id, &tally.replan, err));
	TRY(tally_others(&tally, rejudge->sql, run, err));
	TRY(tally_leds(&tally, rejudge->sql, first_led_row, err));
	if (!tally.failing.found && !tally.too_close.found)
		return weigh_the_rest(&tally, rejudge->sql, run, result, err);
	result->passes = false;
	result->too_close = passed && !tally.failing.found;
	describe(&tally, tally.failing.found ? &tally.failing : &tally.too_close, result);
	return STATUS_OK;
}
