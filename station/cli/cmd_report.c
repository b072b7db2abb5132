#include "cli/command.h"
#include "cli/filter.h"
#include "cli/terminal.h"
#include "reports/board_report.h"
#include "reports/quality/report.h"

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

static enum status write_quality(struct store *store, const void *filter, FILE *out,
				 struct error *err)
{
	return quality_report_write(store, filter, out, err);
}

static enum status report_board(const struct arguments *arguments, const char *serial,
				struct error *err)
{
	const struct report_request request = { serial, option_text(arguments, OPTION_BOARD) };

	for (enum option_id id = 0; id < OPTION_COUNT; id++)
		if (FILTER_OPTIONS & OPTION_BIT(id) && id != OPTION_BOARD &&
		    option_given(arguments, id))
			return FAILURE(err, STATUS_INPUT,
				       "%s is for the quality report, which takes no SERIAL",
				       option_info(id)->name);
	return database_write_out(arguments, write_report, &request, err);
}

static enum status report_quality(const struct arguments *arguments, struct error *err)
{
	struct run_filter filter;

	TRY(filter_read(arguments, &filter, err));
	return filter_write_out(arguments, &filter, write_quality, &filter, err);
}

static int run(const struct arguments *arguments, const char *serial)
{
	struct error err;

	return conclude(serial ? report_board(arguments, serial, &err)
			       : report_quality(arguments, &err),
			&err);
}

const struct command command_report = {
	.name = "report",
	.operand = "[SERIAL]",
	.summary = "Write one board's report or the quality report, as HTML",
	.details =
		"With a SERIAL: that board and all its attempts. Give --board if two products\n"
		"share the serial. Without: yield, causes, capability and control charts of the\n"
		"runs that the filters pick. Either page is self-contained.\n",
	.example = "report SN0001 --simulate -o SN0001.html",
	.options = DATABASE_OPTIONS | FILTER_OPTIONS,
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
