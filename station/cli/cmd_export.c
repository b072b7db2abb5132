#include "cli/command.h"
#include "cli/database.h"
#include "cli/terminal.h"
#include "reports/export.h"

#define FILTER_OPTIONS                                                                             \
	(OPTION_BIT(OPTION_FROM) | OPTION_BIT(OPTION_TO) | OPTION_BIT(OPTION_BOARD) |              \
	 OPTION_BIT(OPTION_LOT) | OPTION_BIT(OPTION_SERIAL) | OPTION_BIT(OPTION_TIME_ZONE) |       \
	 OPTION_BIT(OPTION_DAY_START))

static enum status read_filter(const struct arguments *arguments, struct run_filter *filter,
			       struct error *err)
{
	uint64_t day_start_hour = 0;

	TRY(option_number(arguments, OPTION_DAY_START, 23, &day_start_hour, err));
	*filter = (struct run_filter){
		.from = option_text(arguments, OPTION_FROM),
		.to = option_text(arguments, OPTION_TO),
		.board = option_text(arguments, OPTION_BOARD),
		.lot = option_text(arguments, OPTION_LOT),
		.serial = option_text(arguments, OPTION_SERIAL),
		.time_zone = option_text(arguments, OPTION_TIME_ZONE),
		.day_start_hour = (unsigned)day_start_hour,
	};
	return STATUS_OK;
}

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

	TRY(read_filter(arguments, &request.filter, err));
	TRY(export_check(&request, err));
	return database_write_out(arguments, write_export, &request, err);
}

static int run(const struct arguments *arguments, const char *kind)
{
	struct error err;

	return conclude(export_kind(arguments, kind, &err), &err);
}

const struct command command_export = {
	.name = "export",
	.operand = "KIND",
	.summary = "Write runs, leds, measurements or yield as CSV",
	.details =
		"  runs          a row per test of a board\n"
		"  leds          a row per LED of each run\n"
		"  measurements  a row per reading, with its limits\n"
		"  yield         first-pass and final yield, by day unless --by says otherwise\n",
	.example = "export yield --by lot --simulate -o yield.csv",
	.options = DATABASE_OPTIONS | FILTER_OPTIONS | OPTION_BIT(OPTION_BY) |
		   OPTION_BIT(OPTION_EXCEL) | OPTION_BIT(OPTION_SEMICOLON),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
