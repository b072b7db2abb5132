#include "line/view.h"

#include <stdio.h>

#include "run/judge.h"

void summary_make(struct summary *summary, const struct result *result)
{
	const struct record *record = result->record;

	*summary = (struct summary){
		.verdict = result->verdict,
		.kind = result->label.kind,
		.ticket = result->ticket,
		.stored = record != NULL,
		.simulated = result->simulated,
		.seconds = record ? record->seconds : 0,
		.finding_count = record ? record->finding_count : 0,
		.warnings = result->warnings,
	};
	snprintf(summary->serial, sizeof(summary->serial), "%s", result->label.serial);
	snprintf(summary->reason, sizeof(summary->reason), "%s", result->reason);
	for (size_t i = 0; record && i < record->finding_count && i < SUMMARY_MAX_FINDINGS; i++)
		summary->findings[i] = record->findings[i];
}

static enum led_state state_by_chip(const struct led_result *led)
{
	if (led->open || led->shorted || led->unlit || outcome_fails(led->outcome))
		return LED_BAD;
	return led->detected ? LED_GOOD : LED_UNTESTED;
}

/* A reading that is too close to call is yet to be taken again, so it is not shown as bad. */
static enum led_state state_after(enum led_state state, enum outcome outcome)
{
	if (state == LED_BAD || outcome == OUTCOME_FAIL)
		return LED_BAD;
	if (outcome == OUTCOME_MARGINAL || outcome == OUTCOME_TOO_CLOSE)
		return LED_MARGINAL;
	return outcome == OUTCOME_PASS && state == LED_UNTESTED ? LED_GOOD : state;
}

void leds_describe(char *states, const struct plan *plan, const struct record *record)
{
	for (size_t i = 0; i < plan->led_count; i++)
		states[i] = (char)(record ? state_by_chip(&record->leds[i]) : LED_UNTESTED);
	states[plan->led_count] = '\0';
	for (size_t i = 0; record && i < plan->check_count; i++) {
		const struct plan_check *check = &plan->checks[i];

		if (check->led != PLAN_NONE) {
			states[check->led] = (char)state_after(
				(enum led_state)states[check->led],
				judge_reading(check->limit, &record->readings[i]));
		}
	}
}
