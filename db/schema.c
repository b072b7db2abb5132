#include "db/schema.h"

#include <stdio.h>

#include "db/backup.h"

#define APPLICATION_ID 0x4c454473 /* "LEDs" */

/* Reading every page of a bigger file would hold up each start. */
#define FULL_CHECK_PAGES 2048

extern const char asset_db_migrations_001_results_sql[];
extern const char asset_db_migrations_002_fixture_calibration_sql[];

struct schema schema_current(void)
{
	static const char *const migrations[] = {
		asset_db_migrations_001_results_sql,
		asset_db_migrations_002_fixture_calibration_sql,
	};

	return (struct schema){ migrations, COUNT_OF(migrations) };
}

/* SQLite notices a file cut short by itself. This visits the pages that the next run will need. */
static enum status check_newest_pages(struct sql *sql, struct error *err)
{
	return sql_script(sql,
			  "SELECT max(id) FROM run_row; SELECT max(run) FROM run_row;"
			  "SELECT max(serial) FROM run_row; SELECT max(started_ms) FROM run_row;"
			  "SELECT max(id) FROM led_row; SELECT max(run_id) FROM reading;"
			  "SELECT max(run_id) FROM finding; SELECT max(run_id) FROM step_time;"
			  "SELECT max(run_id) FROM attachment",
			  err);
}

static enum status read_version(struct sql *sql, struct schema schema, size_t *version,
				struct error *err)
{
	struct query query = query_open(sql,
					"SELECT application_id, user_version,"
					" (SELECT count(*) FROM sqlite_master)"
					" FROM pragma_application_id, pragma_user_version",
					SQL_NO_VALUES);
	const bool found = query_next(&query);
	const int64_t application = found ? query_int(&query, 0) : 0;
	const int64_t stored = found ? query_int(&query, 1) : 0;
	const bool empty = found && !application && !stored && !query_int(&query, 2);

	TRY(query_close(&query, err));
	if (!empty && (application != APPLICATION_ID || stored < 1))
		return sql_failure(sql, SQLITE_NOTADB, err);
	if ((size_t)stored > schema.version)
		return FAILURE(
			err, STATUS_INPUT,
			"%s was written by a newer ledstation (schema %zu; this one knows up "
			"to %zu): upgrade this one",
			sql_path(sql), (size_t)stored, schema.version);
	*version = (size_t)stored;
	return STATUS_OK;
}

enum status schema_inspect(struct sql *sql, struct schema schema, size_t *version,
			   struct error *err)
{
	int64_t pages;

	TRY(read_version(sql, schema, version, err));
	if (*version == 0)
		return STATUS_OK;
	TRY(sql_get_int(sql, "PRAGMA page_count", SQL_NO_VALUES, &pages, err));
	if (pages <= FULL_CHECK_PAGES || *version < schema.version)
		return sql_check_pages(sql, err);
	return check_newest_pages(sql, err);
}

/* Reads through a second connection: SQLite will not copy from one that is writing. */
static enum status back_up(const char *path, size_t version, struct error *err)
{
	char *copy_path = sqlite3_mprintf("%s.v%d.bak", path, (int)version);
	struct sql from = { 0 };

	if (!copy_path)
		return OUT_OF_MEMORY(err);

	enum status status = sql_open(&from, path, SQLITE_OPEN_READONLY, err);

	if (status == STATUS_OK)
		status = backup_write(&from, copy_path, -1, err);
	if (status != STATUS_OK)
		error_prefix(err, "cannot back up the database before upgrading it");
	sql_close(&from);
	sqlite3_free(copy_path);
	return status;
}

enum status schema_upgrade(struct sql *sql, struct schema schema, struct error *err)
{
	char stamp[96];
	size_t version = 0;

	/* Another process may have got here first. */
	TRY(read_version(sql, schema, &version, err));
	if (version == schema.version)
		return STATUS_OK;
	if (version > 0)
		TRY(back_up(sql_path(sql), version, err));
	for (; version < schema.version; version++)
		TRY(sql_script(sql, schema.migrations[version], err));
	snprintf(stamp, sizeof(stamp), "PRAGMA application_id = %d; PRAGMA user_version = %zu",
		 APPLICATION_ID, version);
	return sql_script(sql, stamp, err);
}
