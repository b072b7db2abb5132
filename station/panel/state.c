#include "panel/state.h"

#include <stdlib.h>

#include "line/socket.h"

static json_t *json_from_count(uint64_t count)
{
	return json_integer((json_int_t)count);
}

static json_t *json_unless_empty(const char *text)
{
	return json_from_text(*text ? text : NULL);
}

json_t *socket_number_to_json(size_t socket)
{
	return socket == PLAN_NONE ? json_null() : json_from_count(socket + 1);
}

static json_t *led_to_json(const struct plan *plan, const struct plan_led *led)
{
	const struct json_member members[] = {
		{ "chip", json_from_text(plan->chips[led->chip].name) },
		{ "sw", json_from_ordinal(led->sw) },
		{ "cs", json_from_ordinal(led->cs) },
		{ "led", json_from_text(led->name) },
		{ "x", json_from_number(led->x) },
		{ "y", json_from_number(led->y) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *socket_layout_to_json(const struct plan *plan)
{
	json_t *steps = json_array();
	json_t *leds = json_array();

	for (enum step_id step = 0; step < STEP_COUNT; step++) {
		if (plan->steps[step])
			steps = json_push(steps, json_from_text(step_name(step)));
	}
	for (size_t i = 0; i < plan->led_count; i++)
		leds = json_push(leds, led_to_json(plan, &plan->leds[i]));

	const struct json_member members[] = {
		{ "fixture", json_from_text(plan->fixture_name) },
		{ "board", json_from_text(plan->board_name) },
		{ "serial_pattern", json_from_text(plan->serial_pattern) },
		{ "steps", steps },
		{ "leds", leds },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *layout_to_json(const struct site *site)
{
	const struct line_setup *setup = site->setup;
	json_t *sockets = json_array();

	for (size_t i = 0; i < setup->socket_count; i++)
		sockets = json_push(sockets, socket_layout_to_json(setup->plans[i]));

	const struct json_member members[] = {
		{ "instance", json_from_text(site->instance) },
		{ "station", json_from_text(setup->label.station) },
		{ "simulated", json_boolean(setup->simulation) },
		{ "has_scanner", json_boolean(site->has_scanner) },
		{ "sockets", sockets },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *notice_to_json(const char *code, const char *text)
{
	return json_pack("{s:s, s:o}", "code", code, "text", json_from_text(text));
}

static json_t *summary_to_json(const struct plan *plan, const struct summary *summary)
{
	const struct notices *notices = &summary->warnings;
	json_t *findings = json_array();
	json_t *warnings = json_array();

	for (size_t i = 0; i < summary->finding_count && i < SUMMARY_MAX_FINDINGS; i++)
		findings = json_push(findings, finding_to_json(plan, &summary->findings[i]));
	for (size_t i = 0; i < notices->count; i++) {
		warnings = json_push(
			warnings, notice_to_json(notices->items[i].code, notices->items[i].text));
	}

	const struct json_member members[] = {
		{ "verdict", json_from_text(verdict_name(summary->verdict)) },
		{ "reason", json_from_text(summary->reason) },
		{ "golden", json_boolean(summary->kind == RUN_GOLDEN) },
		{ "attempt", json_from_ordinal(summary->ticket.attempt) },
		{ "seconds", summary->stored ? json_from_number(summary->seconds) : json_null() },
		{ "finding_count", json_from_count(summary->finding_count) },
		{ "findings", findings },
		{ "warnings", warnings },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *socket_to_json(const struct socket_view *socket)
{
	static const char *const states[] = {
		[SOCKET_IDLE] = "idle",
		[SOCKET_WAITING] = "waiting",
		[SOCKET_TESTING] = "testing",
		[SOCKET_DONE] = "done",
	};
	const bool testing = socket->state == SOCKET_TESTING;
	const struct json_member members[] = {
		{ "state", json_from_text(states[socket->state]) },
		{ "job", json_from_count(socket->job) },
		{ "serial", json_unless_empty(socket->serial) },
		{ "must_open", json_boolean(socket->must_open) },
		{ "step", json_from_text(testing ? step_name(socket->step) : NULL) },
		{ "progress", testing ? json_from_number(socket->done) : json_null() },
		{ "leds", json_from_text(socket->leds) },
		{ "trouble", json_unless_empty(socket->trouble) },
		{ "result", socket->state == SOCKET_DONE
				    ? summary_to_json(socket->plan, &socket->last)
				    : json_null() },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *bulletin_to_json(const struct bulletin *bulletin)
{
	static const char *const kinds[] = {
		[BULLETIN_REFUSAL] = "refusal",
		[BULLETIN_WARNING] = "warning",
		[BULLETIN_NEWS] = "news",
	};
	const struct json_member members[] = {
		{ "kind", json_from_text(kinds[bulletin->kind]) },
		{ "code", json_from_text(bulletin->code) },
		{ "text", json_from_text(bulletin->text) },
		{ "at_ms", json_integer(bulletin->at_ms) },
		{ "after_job", json_from_count(bulletin->after_job) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *tally_to_json(const struct tally *tally)
{
	const struct json_member members[] = {
		{ "pass", json_from_count(tally->verdicts[VERDICT_PASS]) },
		{ "fail", json_from_count(tally->verdicts[VERDICT_FAIL]) },
		{ "error", json_from_count(tally->verdicts[VERDICT_ERROR]) },
		{ "aborted", json_from_count(tally->verdicts[VERDICT_ABORTED]) },
		{ "refused", json_from_count(tally->refused) },
		{ "first_tries", json_from_count(tally->first_tries) },
		{ "first_passes", json_from_count(tally->first_passes) },
	};

	return json_from_members(members, COUNT_OF(members));
}

static json_t *view_to_json(const struct line_view *view, bool scanner_lost)
{
	json_t *sockets = json_array();
	json_t *bulletins = json_array();

	for (size_t i = 0; i < view->socket_count; i++)
		sockets = json_push(sockets, socket_to_json(&view->sockets[i]));
	for (size_t i = 0; i < view->bulletin_count; i++)
		bulletins = json_push(bulletins, bulletin_to_json(&view->bulletins[i]));

	const struct json_member members[] = {
		{ "clock_ms", json_integer(steady_clock_ms()) },
		{ "stopped", json_boolean(view->stopped) },
		{ "scanner_lost", json_boolean(scanner_lost) },
		{ "operator", json_unless_empty(view->operator_name) },
		{ "lot", json_unless_empty(view->lot) },
		{ "planted", json_from_count(view->planted) },
		{ "next_socket", socket_number_to_json(view->next_socket) },
		{ "last_job", json_from_count(view->last_job) },
		{ "tally", tally_to_json(&view->tally) },
		{ "bulletins", bulletins },
		{ "sockets", sockets },
	};

	return json_from_members(members, COUNT_OF(members));
}

json_t *state_to_json(const struct site *site, uint64_t *version)
{
	struct line_view *view = line_look(site->line);

	if (!view)
		return NULL;

	json_t *json = view_to_json(view, site->scanner_lost);

	*version = view->version;
	free(view);
	return json;
}
