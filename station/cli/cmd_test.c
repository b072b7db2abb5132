#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/shift.h"
#include "cli/terminal.h"

#define REDRAW_MS 100
#define PATIENCE_MS 1000

static void await_job(struct shift *shift, uint64_t job)
{
	const int64_t since_ms = steady_clock_ms();
	uint64_t version = 0;
	bool told = false;

	while (line_result(shift->line, job, NULL, NULL) == JOB_RUNNING) {
		struct line_view *view = line_look(shift->line);

		if (view && view->sockets[0].state == SOCKET_WAITING && !view->simulated && !told &&
		    steady_clock_ms() - since_ms > PATIENCE_MS) {
			say("waiting for the lid to close");
			told = true;
		}
		if (view)
			progress_follow(&shift->bench.progress, view);
		free(view);
		version = line_wait(shift->line, version, REDRAW_MS);
	}
	progress_erase(&shift->bench.progress);
}

static enum status test_board(struct shift *shift, const char *serial, struct summary *summary,
			      json_t **json, struct error *err)
{
	const struct line_scan scan = { serial, strlen(serial), SCAN_SERIAL, NULL };

	TRY(shift_open(shift, false, err));
	signals_hold_suspension(true);

	const struct line_answer answer = line_submit(shift->line, &scan);

	if (answer.kind == ANSWER_ACCEPTED)
		await_job(shift, answer.job);
	signals_hold_suspension(false);
	/* A refusal is a bulletin too, and is to be said once. */
	if (answer.kind != ANSWER_ACCEPTED) {
		shift->bulletins_told = UINT64_MAX;
		return FAILURE(err, STATUS_INPUT, "%s", answer.text);
	}
	line_result(shift->line, answer.job, summary, json);
	return STATUS_OK;
}

/* A station that cannot start still owes its caller a result: an ERROR. */
static json_t *make_error(const struct bench *bench, const char *serial, const struct error *cause,
			  struct summary *summary)
{
	struct result result = {
		.plan = bench->plan,
		.label = bench->label,
		.simulated = bench_simulation(bench) != NULL,
	};

	result.label.serial = serial;
	result_set_error(&result, "not tested", cause);
	summary_make(summary, &result);
	return result_to_json(&result);
}

static int run(const struct arguments *arguments, const char *serial)
{
	struct summary summary = { 0 };
	struct shift shift = { .one_board = true };
	json_t *json = NULL;
	struct error err;
	enum status status = bench_prepare(&shift.bench, arguments, serial, &err);

	if (status != STATUS_OK)
		return conclude(status, &err);
	status = test_board(&shift, serial, &summary, &json, &err);
	if (status == STATUS_STATION)
		json = make_error(&shift.bench, serial, &err, &summary);
	if (status != STATUS_INPUT)
		status = shift_show(&shift, &summary, json, true, &err);

	const int code = conclude(shift_finish(&shift, status, &err), &err);

	/* Output that could not be written spoils a PASS, and hides no other verdict. */
	return summary.verdict == VERDICT_PASS ? code : (int)summary.verdict;
}

const struct command command_test = {
	.name = "test",
	.operand = "SERIAL",
	.summary = "Test one board",
	.details =
		"Stores the run, then prints the verdict and what to repair. The exit code is the\n"
		"verdict: 0 PASS, 1 FAIL, 3 ERROR, 4 ABORTED.\n",
	.example = "test SN0001 --fixture fixtures/reference.ini --simulate",
	.options = SHIFT_OPTIONS,
	.required = OPTION_BIT(OPTION_FIXTURE),
	.run = run,
};
