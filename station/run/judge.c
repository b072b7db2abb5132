#include "run/judge.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "diagnosis/diagnose.h"

/* An absent bound is NAN, and no comparison with it holds. */
enum outcome judge_reading(const struct plan_limit *limit, const struct reading *reading)
{
	const double value = reading->value;
	const double uncertainty = reading->uncertainty;

	if (!reading->taken || !isfinite(value) || !isfinite(uncertainty) || uncertainty < 0)
		return OUTCOME_NONE;
	if (value + uncertainty < limit->low || value - uncertainty > limit->high)
		return OUTCOME_FAIL;
	if (value - uncertainty < limit->low || value + uncertainty > limit->high)
		return OUTCOME_TOO_CLOSE;
	return value < limit->warn_low || value > limit->warn_high ? OUTCOME_MARGINAL
								   : OUTCOME_PASS;
}

static enum outcome outcome_of(const struct record *record, size_t check)
{
	return judge_reading(record->plan->checks[check].limit, &record->readings[check]);
}

bool judge_too_close(const struct record *record, size_t check)
{
	return outcome_of(record, check) == OUTCOME_TOO_CLOSE;
}

/* A step that was cut short had no chance to take a close reading again. */
static enum outcome final_outcome(const struct record *record, size_t check)
{
	const enum step_id step = measure_info(record->plan->checks[check].measure)->step;
	const enum outcome outcome = outcome_of(record, check);

	if (outcome == OUTCOME_TOO_CLOSE && record->stop != STATUS_OK && step >= record->stop_step)
		return OUTCOME_NONE;
	return outcome;
}

static size_t count_repairs(const struct record *record)
{
	size_t count = 0;

	for (size_t i = 0; i < record->finding_count; i++)
		count += !record->findings[i].advisory;
	return count;
}

bool judge_has_failed(const struct record *record)
{
	for (size_t i = 0; i < record->plan->check_count; i++) {
		if (outcome_fails(final_outcome(record, i)))
			return true;
	}
	for (size_t i = 0; i < record->plan->led_count; i++) {
		if (record->leds[i].open || record->leds[i].shorted || record->leds[i].unlit ||
		    record->leds[i].miss != MISS_NONE)
			return true;
	}
	for (size_t i = 0; i < record->plan->chip_count; i++) {
		if (record->chip_faults[i] != 0)
			return true;
	}
	return record->stop == STATUS_BOARD || record->glow_lux > 0 || count_repairs(record) > 0;
}

static enum outcome worse(enum outcome a, enum outcome b)
{
	if (outcome_fails(a) || outcome_fails(b))
		return OUTCOME_FAIL;
	if (a == OUTCOME_NONE || b == OUTCOME_NONE)
		return OUTCOME_NONE;
	return a == OUTCOME_MARGINAL ? a : b;
}

static enum outcome led_outcome(const struct record *record, size_t index)
{
	const struct plan *plan = record->plan;
	const struct led_result *led = &record->leds[index];
	bool planned = plan->steps[STEP_OPEN_SHORT];
	enum outcome outcome = planned && !led->detected ? OUTCOME_NONE : OUTCOME_PASS;

	if (led->open || led->shorted || led->unlit || led->miss != MISS_NONE)
		return OUTCOME_FAIL;
	for (enum measure_id id = 0; id < MEASURE_COUNT; id++) {
		if (plan_scope(plan, id) != PER_LED || plan->checks_of[id].count == 0)
			continue;
		outcome =
			worse(outcome, record->readings[plan->checks_of[id].first + index].outcome);
		planned = true;
	}
	return planned ? outcome : OUTCOME_NONE;
}

static void set_outcomes(struct record *record)
{
	for (size_t i = 0; i < record->plan->check_count; i++)
		record->readings[i].outcome = final_outcome(record, i);
	for (size_t i = 0; i < record->plan->led_count; i++)
		record->leds[i].outcome = led_outcome(record, i);
}

/* The name of something that was planned and has no result, or NULL. */
static const char *first_missing(const struct record *record)
{
	const struct plan *plan = record->plan;

	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		if (plan->steps[step] && isnan(record->step_seconds[step]))
			return step_name(step);
	}
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->steps[STEP_OPEN_SHORT] && !record->leds[i].detected)
			return step_name(STEP_OPEN_SHORT);
	}
	for (size_t i = 0; i < plan->check_count; i++) {
		if (record->readings[i].outcome == OUTCOME_NONE)
			return measure_info(plan->checks[i].measure)->name;
	}
	return NULL;
}

/* A finding's text is "what is wrong: where to look". The reason takes the first half. */
static void explain_failure(struct record *record)
{
	const size_t repairs = count_repairs(record);
	const char *text = repairs > 0 ? record->findings[0].text : record->stop_reason.message;
	const char *cure = strstr(text, ": ");
	size_t length = (size_t)snprintf(record->reason, sizeof(record->reason), "%.*s",
					 (int)(cure ? (size_t)(cure - text) : strlen(text)), text);

	if (repairs > 1)
		length += (size_t)snprintf(record->reason + length, sizeof(record->reason) - length,
					   " (and %zu more)", repairs - 1);
	if (record->stop == STATUS_STATION || record->stop == STATUS_ABORTED)
		snprintf(record->reason + length, sizeof(record->reason) - length, "; then %s: %s",
			 step_name(record->stop_step), record->stop_reason.message);
}

void judge_record(struct record *record)
{
	set_outcomes(record);
	diagnose_record(record);

	const char *missing = first_missing(record);

	if (judge_has_failed(record)) {
		record->verdict = VERDICT_FAIL;
		explain_failure(record);
	} else if (record->stop != STATUS_OK) {
		record->verdict = record->stop == STATUS_ABORTED ? VERDICT_ABORTED : VERDICT_ERROR;
		snprintf(record->reason, sizeof(record->reason), "%s: %s",
			 step_name(record->stop_step), record->stop_reason.message);
	} else if (missing) {
		record->verdict = VERDICT_ERROR;
		snprintf(record->reason, sizeof(record->reason), "no valid result for %s", missing);
	} else {
		record->verdict = VERDICT_PASS;
		record->reason[0] = '\0';
	}
}
