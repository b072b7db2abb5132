#include "cli/command.h"
#include "cli/filter.h"
#include "cli/terminal.h"
#include "reports/export.h"

static enum status write_export(struct store *store, const void *request, FILE *out,
				struct error *err)
{
	return export_write(store, request, out, err);
}

static enum status export_kind(const struct arguments *arguments, const char *kind,
			       struct error *err)
{
	struct export_request request = {
		.kind = kind,
		.by = option_text(arguments, OPTION_BY),
		.dialect.bom = option_given(arguments, OPTION_EXCEL),
		.dialect.semicolon = option_given(arguments, OPTION_SEMICOLON),
	};

	TRY(filter_read(arguments, &request.filter, err));
	TRY(export_check(&request, err));
	return filter_write_out(arguments, &request.filter, write_export, &request, err);
}

static int run(const struct arguments *arguments, const char *kind)
{
	struct error err;

	return conclude(export_kind(arguments, kind, &err), &err);
}

const struct command command_export = {
	.name = "export",
	.operand = "KIND",
	.summary = "Write runs, readings, yield or statistics as CSV",
	.details = "  runs          a row per test of a board\n"
		   "  leds          a row per LED of each run\n"
		   "  measurements  a row per reading, with its limits\n"
		   "  yield         first-pass and final yield, by day unless --by says otherwise\n"
		   "  pareto        why boards did not pass at their first attempt\n"
		   "  capability    Cp, Cpk, Pp and Ppk of each measure\n",
	.example = "export yield --by lot --simulate -o yield.csv",
	.options = DATABASE_OPTIONS | FILTER_OPTIONS | OPTION_BIT(OPTION_BY) |
		   OPTION_BIT(OPTION_EXCEL) | OPTION_BIT(OPTION_SEMICOLON),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
