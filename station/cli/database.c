#include "cli/database.h"

#include <errno.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/folders.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "db/sql.h"

#define STEPS_BETWEEN_CHECKS 100000 /* of SQLite's machine: a few milliseconds */

/* A service may be started with no $HOME. */
static const char *home_folder(void)
{
	const char *home = getenv("HOME");
	const struct passwd *user = home && *home ? NULL : getpwuid(getuid());

	return user ? user->pw_dir : home;
}

static enum status locate(struct database *database, const char *named, bool simulated,
			  struct error *err)
{
	const char *name = simulated ? "simulated.db" : "results.db";
	const char *data = getenv("XDG_DATA_HOME");
	const char *home = home_folder();
	char *path = database->path;
	int length;

	database->is_default = !named || !*named;
	if (!database->is_default)
		length = snprintf(path, PATH_MAX, "%s", named);
	else if (data && data[0] == '/') /* the XDG rule: a relative one is ignored */
		length = snprintf(path, PATH_MAX, "%s/ledstation/%s", data, name);
	else if (home && *home)
		length = snprintf(path, PATH_MAX, "%s/.local/share/ledstation/%s", home, name);
	else
		return FAILURE(err, STATUS_INPUT, "there is no home folder; give --db FILE");
	if (length >= PATH_MAX)
		return FAILURE(err, STATUS_INPUT, "the path of the database is too long");
	return STATUS_OK;
}

enum status database_locate(struct database *database, const struct arguments *arguments,
			    struct error *err)
{
	const char *named = option_text(arguments, OPTION_DB);

	return locate(database, named ? named : getenv("LEDSTATION_DB"),
		      option_given(arguments, OPTION_SIMULATE), err);
}

enum status database_make_folders(const struct database *database, struct error *err)
{
	struct database folder = *database;

	if (!database->is_default || folders_make_above(folder.path))
		return STATUS_OK;
	return FAILURE(err, STATUS_STATION, "cannot make the folder %s for the database: %s",
		       folder.path, strerror(errno));
}

void database_hint_at_simulated(const struct database *database, struct error *err)
{
	struct database simulated;
	struct error ignored;

	if (database->is_default && access(database->path, F_OK) != 0 &&
	    locate(&simulated, NULL, true, &ignored) == STATUS_OK &&
	    access(simulated.path, F_OK) == 0)
		error_set(err, "%s; add --simulate to read the simulated runs", err->message);
}

static int is_stopped(void *unused)
{
	(void)unused;
	return signals_pending_reason() != NULL;
}

/* A signal then fails the query instead of ending the process, so that the draft is removed. */
static enum status stop_on_signals(struct store *store, struct error *err)
{
	struct signals signals;

	TRY(signals_open(&signals, err));
	signals_close(&signals);
	sqlite3_progress_handler(store_sql(store)->handle, STEPS_BETWEEN_CHECKS, is_stopped, NULL);
	return STATUS_OK;
}

static enum status write_out(struct store *store, const char *path, const char *database,
			     database_writer *writer, const void *request, struct error *err)
{
	struct output output;

	/* A pipe can block for ever, so there a signal must go on ending the process. */
	if (output_is_file(path))
		TRY(stop_on_signals(store, err));
	TRY(output_open(&output, path, database, err));

	enum status status = writer(store, request, output.stream, err);
	const char *stop = signals_pending_reason();

	if (stop)
		status = FAILURE(err, STATUS_ABORTED, "%s; %s was not written", stop, output.name);
	return output_close(&output, status, err);
}

enum status database_write_out(const struct arguments *arguments, database_writer *writer,
			       const void *request, struct error *err)
{
	struct database database;
	struct store *store;

	TRY(database_locate(&database, arguments, err));

	enum status status = store_open_to_read(database.path, &store, err);

	if (status != STATUS_OK) {
		database_hint_at_simulated(&database, err);
		return status;
	}
	status = write_out(store, option_text(arguments, OPTION_OUTPUT), database.path, writer,
			   request, err);
	store_close(store);
	return status;
}
