#include "cli/bench.h"
#include "cli/command.h"
#include "cli/scanner.h"
#include "cli/terminal.h"

struct line {
	struct bench bench;
	struct scanner scanner;
	size_t verdicts[VERDICT_ABORTED + 1];
	size_t refused;
};

static bool has_operator(const struct line *line)
{
	return line->scanner.on_terminal && is_terminal(stderr);
}

/* Waits for a scan and tests that board. STATUS_INPUT if the scan was refused. */
static enum status line_take_scan(struct line *line, struct error *err)
{
	struct bench *bench = &line->bench;
	struct result result;
	const char *serial;

	if (has_operator(line))
		fputs("scan> ", stderr);

	const enum status status = scanner_read(&line->scanner, &bench->signals, &serial, err);

	if (has_operator(line))
		fputc('\n', stderr);
	if (status != STATUS_OK || !serial)
		return status;
	TRY(bench_test(bench, serial, &result, err));
	line->verdicts[result.verdict]++;
	return bench_show(bench, &result, is_terminal(bench->output.stream), err);
}

static enum status line_work(struct line *line, struct error *err)
{
	while (!line->scanner.ended) {
		const enum status status = line_take_scan(line, err);

		if (status == STATUS_INPUT) {
			say("scan refused: %s", err->message);
			line->refused++;
		} else if (status != STATUS_OK) {
			return status;
		}
	}
	return STATUS_OK;
}

static void line_sum_up(const struct line *line)
{
	fprintf(stderr, "%zu passed, %zu failed, %zu in error, %zu aborted, %zu scan%s refused\n",
		line->verdicts[VERDICT_PASS], line->verdicts[VERDICT_FAIL],
		line->verdicts[VERDICT_ERROR], line->verdicts[VERDICT_ABORTED], line->refused,
		plural(line->refused));
}

static enum status line_run(struct line *line, struct error *err)
{
	struct bench *bench = &line->bench;

	TRY(bench_open(bench, err));
	if (socket_connect(bench->socket, err) != STATUS_OK)
		say("the fixture is not ready, and each scan will try it again: %s", err->message);
	scanner_open(&line->scanner);
	if (has_operator(line)) {
		say("testing %s boards on %s; Ctrl-D ends the line", bench->plan->board_name,
		    bench->plan->fixture_name);
	}

	const enum status status = line_work(line, err);

	scanner_close(&line->scanner);
	if (is_terminal(stderr))
		line_sum_up(line);
	/* A signal ends the line, but the results up to it are whole. */
	return status == STATUS_ABORTED ? STATUS_OK : status;
}

static int run(const struct arguments *arguments, const char *operand)
{
	struct line line = { 0 };
	struct error err;
	enum status status = bench_prepare(&line.bench, arguments, NULL, &err);

	(void)operand;
	if (status == STATUS_OK)
		status = bench_finish(&line.bench, line_run(&line, &err), &err);
	if (status == STATUS_OK && line.bench.signals.reason[0])
		status = FAILURE(&err, STATUS_ABORTED, "%s", line.bench.signals.reason);
	return conclude(status, &err);
}

const struct command command_line = {
	.name = "line",
	.summary = "Test a board for each scan, until the input ends",
	.details =
		"Reads serials from standard input, each ended by CR, LF or Tab, and prints one\n"
		"line per board. Exits 0 at the end of the input, whatever the verdicts.\n",
	.example = "line --fixture fixtures/reference.ini --simulate --operator OP-17",
	.options = BENCH_OPTIONS,
	.required = OPTION_BIT(OPTION_FIXTURE),
	.run = run,
};
