#include "cli/command.h"
#include "cli/database.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "db/repair.h"
#include "line/socket.h"

/* Opens the database as the kind that it is. A missing one is a mistake, and is not made. */
static enum status open_existing(const char *path, struct store **store, struct error *err)
{
	bool simulated = false;

	TRY(store_open_to_read(path, store, err));

	const enum status status = store_is_simulated(*store, &simulated, err);

	store_close(*store);
	TRY(status);
	return store_open(path, simulated ? STORE_SIMULATED : STORE_REAL, store, err);
}

static enum status record_repair(const struct arguments *arguments, const char *serial,
				 struct error *err)
{
	const struct repair repair = {
		.serial = serial,
		.board = option_text(arguments, OPTION_BOARD),
		.note = option_text(arguments, OPTION_NOTE),
		.operator_name = option_text(arguments, OPTION_OPERATOR),
		.noted_at_ms = wall_clock_ms(),
	};
	struct database database;
	struct store *store;
	unsigned attempt;

	TRY(database_locate(&database, arguments, err));
	TRY(open_existing(database.path, &store, err));

	const enum status status = repair_add(store, &repair, &attempt, err);

	store_close(store);
	TRY(status);
	printf("%s: repair recorded after attempt %u\n", serial, attempt);
	return stream_flush(stdout, "standard output", err);
}

static int run(const struct arguments *arguments, const char *serial)
{
	struct error err;

	return conclude(record_repair(arguments, serial, &err), &err);
}

const struct command command_repair = {
	.name = "repair",
	.operand = "SERIAL",
	.summary = "Record what was repaired on a board",
	.details = "The note is kept with the board's attempts, and lifts the cap on them.\n"
		   "Give --board if two products share the serial.\n",
	.example = "repair SN0001 --simulate --note \"D37 replaced\" --operator OP-17",
	.options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_SIMULATE) | OPTION_BIT(OPTION_BOARD) |
		   OPTION_BIT(OPTION_NOTE) | OPTION_BIT(OPTION_OPERATOR),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.required = OPTION_BIT(OPTION_NOTE),
	.run = run,
};
