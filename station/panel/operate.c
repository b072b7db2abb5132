/* The routes that work the line. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "line/socket.h"
#include "panel/routes.h"
#include "panel/state.h"

#define WAIT_MAX_S 300

/* The page scans with a clock that is up to this old: SILENCE_MS in web/feed.js. */
#define HEARD_MAX_MS 2000

enum MHD_Result serve_state(const struct request *request)
{
	uint64_t version;

	return reply_json(request, MHD_HTTP_OK, state_to_json(request->site, &version));
}

enum MHD_Result serve_layout(const struct request *request)
{
	return reply_json(request, MHD_HTTP_OK, layout_to_json(request->site));
}

/* Names a job so that it cannot be taken for one from before the station restarted. */
struct test_id {
	char text[48];
};

static struct test_id test_id(const struct site *site, uint64_t job)
{
	struct test_id id;

	snprintf(id.text, sizeof(id.text), "%s-%" PRIu64, site->instance, job);
	return id;
}

/* 0, which is no job, unless this station gave out that name. */
static uint64_t test_job(const struct site *site, const char *text)
{
	const char *dash = strchr(text, '-');
	const uint64_t job = dash ? strtoull(dash + 1, NULL, 10) : 0;

	return strcmp(test_id(site, job).text, text) == 0 ? job : 0;
}

struct socket_name {
	char digits[24];
	const char *text; /* NULL if none was given */
};

static enum status read_socket(const json_t *json, struct socket_name *name, struct error *err)
{
	name->text = json_string_value(json);
	if (json_is_integer(json)) {
		snprintf(name->digits, sizeof(name->digits), "%" JSON_INTEGER_FORMAT,
			 json_integer_value(json));
		name->text = name->digits;
	}
	if (json && !json_is_null(json) && !name->text)
		return FAILURE(err, STATUS_INPUT, "socket is a number from 1, or a fixture's name");
	return STATUS_OK;
}

/* A request waits in the kernel for as long as the station hangs, and only the caller knows. */
static bool is_late(json_int_t heard_ms)
{
	const int64_t now_ms = steady_clock_ms();

	return heard_ms > now_ms || heard_ms < now_ms - HEARD_MAX_MS - SCAN_FRESH_MS;
}

/* Offers the line that member of the body. */
static enum status submit(const struct request *request, const char *member,
			  enum scan_source source, struct line_answer *answer, struct error *err)
{
	struct line_scan scan = { .source = source };
	struct socket_name name;
	json_t *socket = NULL;
	json_int_t heard_ms = steady_clock_ms();

	TRY(request_unpack(request, err, "{s:s%, s?o, s?I}", member, &scan.bytes, &scan.size,
			   "socket", &socket, "heard_ms", &heard_ms));
	TRY(read_socket(socket, &name, err));
	scan.socket = name.text;
	if (is_late(heard_ms))
		scan.source = SCAN_LATE;
	*answer = line_submit(request->site->line, &scan);
	return STATUS_OK;
}

static enum MHD_Result reply_answer(const struct request *request, const struct line_answer *answer)
{
	const bool accepted = answer->kind == ANSWER_ACCEPTED;

	if (!accepted && answer->kind != ANSWER_NOTED)
		return reply_refusal(request, MHD_HTTP_CONFLICT, answer->code, "%s", answer->text);

	const struct test_id id = test_id(request->site, answer->job);
	const struct json_member members[] = {
		{ "code", json_from_text(answer->code) },
		{ "text", json_from_text(answer->text) },
		{ "test", json_from_text(accepted ? id.text : NULL) },
		{ "serial", json_from_text(accepted ? answer->serial : NULL) },
		{ "socket", socket_number_to_json(answer->socket) },
	};

	return reply_json(request, accepted ? MHD_HTTP_ACCEPTED : MHD_HTTP_OK,
			  json_from_members(members, COUNT_OF(members)));
}

enum MHD_Result serve_scan(const struct request *request)
{
	struct line_answer answer;
	struct error err;
	const enum status status = submit(request, "scan", SCAN_LIVE, &answer, &err);

	return status == STATUS_OK ? reply_answer(request, &answer)
				   : reply_failure(request, status, &err);
}

static void await_end(const struct site *site, uint64_t job, unsigned wait_s)
{
	const int64_t until_ms = steady_clock_ms() + (int64_t)wait_s * 1000;
	uint64_t seen = 0;

	while (line_result(site->line, job, NULL, NULL) == JOB_RUNNING && !site->closing &&
	       steady_clock_ms() < until_ms)
		seen = line_wait(site->line, seen, CLOSING_CHECK_MS);
}

static enum MHD_Result reply_test(const struct request *request, uint64_t job, unsigned wait_s)
{
	const struct site *site = request->site;
	json_t *result = NULL;

	await_end(site, job, wait_s);

	const enum job_state state =
		job ? line_result(site->line, job, NULL, &result) : JOB_UNKNOWN;
	const bool ended = state == JOB_ENDED;

	if (state == JOB_UNKNOWN) {
		return reply_refusal(
			request, MHD_HTTP_NOT_FOUND, "not_found",
			"that is not among the last %d tests since the station started; "
			"ask /api/runs?serial=SERIAL",
			LINE_KEPT_RESULTS);
	}
	return reply_json(request, ended ? MHD_HTTP_OK : MHD_HTTP_ACCEPTED,
			  json_pack("{s:s, s:b, s:o}", "test", test_id(site, job).text, "ended",
				    ended, "result", ended ? result : json_null()));
}

static enum MHD_Result start_test(const struct request *request, unsigned wait_s)
{
	struct line_answer answer;
	struct error err;
	const enum status status = submit(request, "serial", SCAN_SERIAL, &answer, &err);

	if (status != STATUS_OK)
		return reply_failure(request, status, &err);
	return answer.kind == ANSWER_ACCEPTED ? reply_test(request, answer.job, wait_s)
					      : reply_answer(request, &answer);
}

static enum MHD_Result find_test(const struct request *request, unsigned wait_s)
{
	return reply_test(request, test_job(request->site, request->tail), wait_s);
}

/* The room to wait is found first, so that no test starts for a caller who is then refused. */
static enum MHD_Result with_wait(const struct request *request,
				 enum MHD_Result (*work)(const struct request *, unsigned wait_s))
{
	struct gate *gate = &request->site->waits;
	unsigned wait_s = 0;
	struct error err;

	if (request_number(request, "wait", WAIT_MAX_S, &wait_s, &err) != STATUS_OK)
		return reply_failure(request, STATUS_INPUT, &err);
	if (wait_s == 0)
		return work(request, 0);
	if (!gate_enter(gate))
		return reply_crowded(request, gate);

	const enum MHD_Result result = work(request, wait_s);

	gate_leave(gate);
	return result;
}

enum MHD_Result serve_test_start(const struct request *request)
{
	return with_wait(request, start_test);
}

enum MHD_Result serve_test(const struct request *request)
{
	return with_wait(request, find_test);
}

static enum status abort_tests(const struct request *request, int *count, struct error *err)
{
	const struct site *site = request->site;
	struct socket_name name;
	json_t *socket = NULL;

	TRY(request_unpack(request, err, "{s?o}", "socket", &socket));
	TRY(read_socket(socket, &name, err));

	const size_t wanted = name.text ? line_find_socket(site->line, name.text) : PLAN_NONE;

	if (name.text && wanted == PLAN_NONE)
		return FAILURE(err, STATUS_INPUT, "there is no socket \"%s\"",
			       legible(name.text).text);
	for (size_t i = 0; i < site->setup->socket_count; i++)
		*count += (!name.text || i == wanted) && line_abort(site->line, i);
	return STATUS_OK;
}

enum MHD_Result serve_abort(const struct request *request)
{
	struct error err;
	int count = 0;
	const enum status status = abort_tests(request, &count, &err);

	if (status != STATUS_OK)
		return reply_failure(request, status, &err);
	return reply_json(request, MHD_HTTP_OK, json_pack("{s:i}", "aborted", count));
}

static enum status set_operator(const struct request *request, struct error *err)
{
	const char *name;

	TRY(request_unpack(request, err, "{s:s}", "operator", &name));
	return line_set_operator(request->site->line, name, err);
}

enum MHD_Result serve_operator(const struct request *request)
{
	struct error err;

	return reply_status(request, set_operator(request, &err), &err);
}

static enum status plant_faults(const struct request *request, struct error *err)
{
	const char *faults[LINE_MAX_PLANTED];
	json_t *list;

	TRY(request_unpack(request, err, "{s:o}", "faults", &list));

	const size_t count = json_array_size(list);
	bool fits = json_is_array(list) && count <= COUNT_OF(faults);

	for (size_t i = 0; fits && i < count; i++) {
		faults[i] = json_string_value(json_array_get(list, i));
		fits = faults[i] != NULL;
	}
	if (!fits)
		return FAILURE(err, STATUS_INPUT, "faults is a list of up to %d texts",
			       LINE_MAX_PLANTED);
	return line_plant(request->site->line, faults, count, err);
}

enum MHD_Result serve_faults(const struct request *request)
{
	struct error err;

	return reply_status(request, plant_faults(request, &err), &err);
}
