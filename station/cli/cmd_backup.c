#include "cli/command.h"
#include "cli/database.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/terminal.h"
#include "db/backup.h"

static enum status back_up(const struct arguments *arguments, const char *path, int stop_fd,
			   struct error *err)
{
	struct database database;
	struct store *store;

	TRY(database_locate(&database, arguments, err));

	enum status status = store_open_to_read(database.path, &store, err);

	if (status != STATUS_OK) {
		database_hint_at_simulated(&database, err);
		return status;
	}
	status = backup_write(store_sql(store), path, stop_fd, err);
	store_close(store);
	TRY(status);
	printf("copied %s to %s\n", database.path, path);
	return stream_flush(stdout, "standard output", err);
}

static int run(const struct arguments *arguments, const char *path)
{
	struct signals signals;
	struct error err;
	enum status status = signals_open(&signals, &err);

	if (status == STATUS_OK)
		status = back_up(arguments, path, signals.fd, &err);
	signals_close(&signals);
	return conclude(status, &err);
}

const struct command command_backup = {
	.name = "backup",
	.operand = "FILE",
	.summary = "Copy the database safely, even while the line runs",
	.details = "FILE is replaced only once the copy is complete, checked and on the disk.\n",
	.example = "backup copy.db --simulate",
	.options = OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_SIMULATE),
	.ignored = OPTION_BIT(OPTION_FIXTURE) | OPTION_BIT(OPTION_SEED),
	.run = run,
};
