#include "cli/command.h"
#include "cli/database.h"
#include "cli/terminal.h"
#include "reports/board_report.h"

struct report_request {
	const char *serial;
	const char *board;
};

static enum status write_report(struct store *store, const void *request, FILE *out,
				struct error *err)
{
	const struct report_request *report = request;

	return board_report_write(store, report->serial, report->board, out, err);
}

static int run(const struct arguments *arguments, const char *serial)
{
	const struct report_request request = { serial, option_text(arguments, OPTION_BOARD) };
	struct error err;

	return conclude(database_write_out(arguments, write_report, &request, &err), &err);
}

const struct command command_report = {
	.name = "report",
	.operand = "SERIAL",
	.summary = "Write one board's report, with all its attempts, as HTML",
	.details = "The page is self-contained. Give --board if two products share the serial.\n",
	.example = "report SN0001 --simulate -o SN0001.html",
	.options = DATABASE_OPTIONS | OPTION_BIT(OPTION_BOARD),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
