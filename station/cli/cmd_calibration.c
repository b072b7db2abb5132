#include <unistd.h>

#include "cli/command.h"
#include "cli/database.h"
#include "cli/terminal.h"
#include "reports/calibration_file.h"
#include "setup/names.h"

static enum status read_format(const struct arguments *arguments, enum calibration_format *format,
			       struct error *err)
{
	static const char *const names[] = {
		[CALIBRATION_CSV] = "csv",
		[CALIBRATION_C] = "c",
		[CALIBRATION_BIN] = "bin",
	};
	struct lookup lookup = { .word = option_text(arguments, OPTION_FORMAT) };

	for (*format = CALIBRATION_CSV; *format < COUNT_OF(names); ++*format) {
		if (!lookup.word || lookup_offer(&lookup, names[*format]))
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "there is no format \"%s\"; %s", lookup.word,
		       lookup_advice(&lookup));
}

static enum status write_calibration(struct store *store, const void *request, FILE *out,
				     struct error *err)
{
	const struct calibration_request *asked = request;

	if (asked->format == CALIBRATION_BIN && isatty(fileno(out)))
		return FAILURE(err, STATUS_INPUT,
			       "a terminal cannot show the record; give -o FILE");
	return calibration_file_write(store, asked, out, err);
}

static int run(const struct arguments *arguments, const char *serial)
{
	struct calibration_request request = { .serial = serial,
					       .board = option_text(arguments, OPTION_BOARD) };
	struct error err;
	enum status status = read_format(arguments, &request.format, &err);

	if (status == STATUS_OK)
		status = database_write_out(arguments, write_calibration, &request, &err);
	return conclude(status, &err);
}

const struct command command_calibration = {
	.name = "calibration",
	.operand = "SERIAL",
	.summary = "Write a board's calibration as CSV, a C header or a binary record",
	.details = "It is that of the board's latest attempt, and is refused unless that passed.\n"
		   "Give --board if two products share the serial.\n",
	.example = "calibration CAL0001 --simulate --format c -o calibration.h",
	.options = DATABASE_OPTIONS | OPTION_BIT(OPTION_BOARD) | OPTION_BIT(OPTION_FORMAT),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
