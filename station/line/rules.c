#include "line/rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "db/history.h"

/* A run dated further ahead than this is of unknown age: the clock has been set back. */
#define CLOCK_SLACK_S 300

/* Sets `wrong` if the golden board's run was not what its file says. */
static void check_verdict(const struct plan *plan, const struct plan_golden *golden,
			  const struct golden_history *run, struct notice *wrong)
{
	const char *fault = NULL;
	const char *cause = "";

	if (run->passed != golden->good) {
		fault = run->passed ? "passed, and must fail" : "failed, and must pass";
	} else if (golden->cause && !run->cause_found) {
		fault = "failed, but not with ";
		cause = golden->cause;
	}
	if (fault)
		notice_set(wrong, "golden_wrong",
			   "production on %s is stopped: golden board %s %s%s; check the fixture, "
			   "then test %s again",
			   plan->fixture_name, golden->serial, fault, cause, golden->serial);
}

static enum status check_due(struct sql *sql, const struct plan *plan,
			     const struct golden_history *run, int64_t now_ms, bool *due,
			     struct error *err)
{
	const struct golden_interval *every = &plan->rules.golden_every;
	const double age_s = (double)(now_ms - run->started_at_ms) / 1000;
	int64_t boards;

	*due = every->seconds > 0 &&
	       (!run->row || age_s >= every->seconds || age_s < -CLOCK_SLACK_S);
	if (*due || !every->boards)
		return STATUS_OK;
	TRY(history_count_since(sql, plan, run->row, every->boards, &boards, err));
	*due = !run->row || boards >= every->boards;
	return STATUS_OK;
}

/* Sets `block` if the golden boards do not allow production now. */
static enum status check_goldens(struct sql *sql, const struct plan *plan, int64_t now_ms,
				 struct notice *block, struct error *err)
{
	char serials[sizeof(block->text)] = "";
	size_t due_count = 0;

	for (size_t i = 0; i < plan->rules.golden_count; i++) {
		const struct plan_golden *golden = &plan->rules.goldens[i];
		const size_t used = strlen(serials);
		struct golden_history run;
		bool due;

		TRY(history_of_golden(sql, plan, golden, &run, err));
		if (run.row)
			check_verdict(plan, golden, &run, block);
		if (block->code)
			return STATUS_OK;
		TRY(check_due(sql, plan, &run, now_ms, &due, err));
		if (due)
			snprintf(serials + used, sizeof(serials) - used, "%s%s",
				 due_count++ ? ", " : "", golden->serial);
	}
	if (due_count)
		notice_set(block, "golden_due",
			   "before production goes on, %s needs golden board%s %s",
			   plan->fixture_name, due_count > 1 ? "s" : "", serials);
	return STATUS_OK;
}

static enum status check_board(struct sql *sql, const struct plan *plan, const char *serial,
			       struct admission *admission, struct error *err)
{
	const unsigned most = plan->rules.max_attempts;
	struct board_history history;

	TRY(history_of_board(sql, plan, serial, &history, err));
	if (history.passed_attempt)
		notices_add(&admission->warnings, "already_passed",
			    "%s has already passed, at attempt %u on %s UTC", serial,
			    history.passed_attempt, history.passed_at);
	if (most && history.attempts_used >= most)
		notice_set(
			&admission->refusal, "too_many_attempts",
			"%s has had the %u attempt%s allowed%s; to test it again, record a repair "
			"with \"ledstation repair SERIAL --note TEXT\"",
			serial, most, most > 1 ? "s" : "",
			history.passed_attempt ? ", and has already passed" : "");
	return STATUS_OK;
}

static enum status check_production(struct sql *sql, const struct plan *plan, const char *serial,
				    int64_t now_ms, struct admission *admission, struct error *err)
{
	TRY(check_goldens(sql, plan, now_ms, &admission->refusal, err));
	return admission->refusal.code ? STATUS_OK : check_board(sql, plan, serial, admission, err);
}

enum status rules_admit(struct store *store, const struct plan *plan, const char *serial,
			int64_t now_ms, struct admission *admission, struct error *err)
{
	if (plan_find_golden(plan, serial)) {
		*admission = (struct admission){ .kind = RUN_GOLDEN };
		return STATUS_OK;
	}
	*admission = (struct admission){ .kind = RUN_PRODUCTION };
	if (check_production(store_sql(store), plan, serial, now_ms, admission, err) != STATUS_OK)
		return STATUS_STATION;
	if (admission->refusal.code)
		return FAILURE(err, STATUS_INPUT, "%s", admission->refusal.text);
	return STATUS_OK;
}

static enum status review_repeats(struct sql *sql, const struct result *result,
				  struct notices *warnings, struct error *err)
{
	const struct plan *plan = result->plan;
	const unsigned boards = plan->rules.same_failure;
	size_t index;

	if (!boards || result->verdict != VERDICT_FAIL || result->label.kind != RUN_PRODUCTION)
		return STATUS_OK;
	TRY(history_find_repeat(sql, plan, result->ticket.row, boards, &index, err));
	if (index >= result->record->finding_count)
		return STATUS_OK;

	const char *text = result->record->findings[index].text;
	const char *cure = strstr(text, ": ");

	notices_add(
		warnings, "same_failure",
		"%u boards in a row have failed at the same place on %s (%.*s); look for a worn "
		"pogo pin",
		boards, plan->fixture_name, (int)(cure ? (size_t)(cure - text) : strlen(text)),
		text);
	return STATUS_OK;
}

/* Tells the operator now what the next scan would be refused for. */
static enum status review_goldens(struct sql *sql, const struct result *result,
				  struct notices *warnings, struct error *err)
{
	const struct plan *plan = result->plan;
	const struct plan_golden *golden = plan_find_golden(plan, result->label.serial);
	const int64_t now_ms =
		result->label.started_at_ms + llround(result->record->seconds * 1000);
	struct notice block = { 0 };

	if (golden && (result->verdict == VERDICT_PASS || result->verdict == VERDICT_FAIL)) {
		struct golden_history run;

		TRY(history_of_golden(sql, plan, golden, &run, err));
		check_verdict(plan, golden, &run, &block);
		if (!block.code && !golden->good)
			notices_add(warnings, "golden_right",
				    "golden board %s failed, as it must; do not repair it",
				    golden->serial);
	}
	if (!block.code)
		TRY(check_goldens(sql, plan, now_ms, &block, err));
	if (block.code)
		notices_add(warnings, block.code, "%s", block.text);
	return STATUS_OK;
}

void rules_review(struct store *store, const struct result *result, struct notices *warnings)
{
	struct error err;

	if (!result->record)
		return;
	if (review_repeats(store_sql(store), result, warnings, &err) != STATUS_OK ||
	    review_goldens(store_sql(store), result, warnings, &err) != STATUS_OK)
		notices_add(warnings, "rules_unchecked", "the rules could not be checked: %s",
			    err.message);
}
