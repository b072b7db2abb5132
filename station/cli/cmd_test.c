#include "cli/bench.h"
#include "cli/command.h"
#include "cli/terminal.h"

/* A station that cannot start still owes its caller a result: an ERROR. */
static enum status test_board(struct bench *bench, const char *serial, struct result *result,
			      struct error *err)
{
	const enum status status = bench_open(bench, err);

	if (status == STATUS_INPUT)
		return status;
	if (status == STATUS_OK)
		return bench_test(bench, serial, result, err);
	result->plan = bench->plan;
	result->label = bench->label;
	result->label.serial = serial;
	result->simulated = option_given(bench->arguments, OPTION_SIMULATE);
	result_set_error(result, "not tested", err);
	return STATUS_OK;
}

static int run(const struct arguments *arguments, const char *serial)
{
	struct result result = { 0 };
	struct bench bench;
	struct error err;
	enum status status = bench_prepare(&bench, arguments, serial, &err);

	if (status != STATUS_OK)
		return conclude(status, &err);
	status = test_board(&bench, serial, &result, &err);
	if (status == STATUS_OK)
		status = bench_show(&bench, &result, true, &err);

	const int code = conclude(bench_finish(&bench, status, &err), &err);

	/* Output that could not be written spoils a PASS, and hides no other verdict. */
	return result.verdict == VERDICT_PASS ? code : (int)result.verdict;
}

const struct command command_test = {
	.name = "test",
	.operand = "SERIAL",
	.summary = "Test one board",
	.details =
		"Stores the run, then prints the verdict and what to repair. The exit code is the\n"
		"verdict: 0 PASS, 1 FAIL, 3 ERROR, 4 ABORTED.\n",
	.example = "test SN0001 --fixture fixtures/reference.ini --simulate",
	.options = BENCH_OPTIONS,
	.required = OPTION_BIT(OPTION_FIXTURE),
	.run = run,
};
