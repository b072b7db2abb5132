#include "db/sql.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define RETRY_MS 2

struct sql_value sql_null(void)
{
	return (struct sql_value){ .type = SQLITE_NULL };
}

struct sql_value sql_int(int64_t integer)
{
	return (struct sql_value){ .type = SQLITE_INTEGER, .integer = integer };
}

struct sql_value sql_nonzero(int64_t integer)
{
	return integer ? sql_int(integer) : sql_null();
}

struct sql_value sql_real(double real)
{
	if (!isfinite(real))
		return sql_null();
	return (struct sql_value){ .type = SQLITE_FLOAT, .real = real };
}

struct sql_value sql_text(const char *text)
{
	if (!text)
		return sql_null();
	return (struct sql_value){ .type = SQLITE_TEXT, .bytes = text, .size = strlen(text) };
}

struct sql_value sql_blob(const void *bytes, size_t size)
{
	return (struct sql_value){ .type = SQLITE_BLOB, .bytes = size ? bytes : "", .size = size };
}

static int bind_value(sqlite3_stmt *statement, int at, const struct sql_value *value)
{
	switch (value->type) {
	case SQLITE_INTEGER:
		return sqlite3_bind_int64(statement, at, value->integer);
	case SQLITE_FLOAT:
		return sqlite3_bind_double(statement, at, value->real);
	case SQLITE_TEXT:
		return sqlite3_bind_text64(statement, at, value->bytes, value->size, SQLITE_STATIC,
					   SQLITE_UTF8);
	case SQLITE_BLOB:
		return sqlite3_bind_blob64(statement, at, value->bytes, value->size, SQLITE_STATIC);
	default:
		return sqlite3_bind_null(statement, at);
	}
}

static int bind_values(sqlite3_stmt *statement, struct sql_values values)
{
	const int parameters = sqlite3_bind_parameter_count(statement);
	int code = SQLITE_OK;

	for (int i = 0; code == SQLITE_OK && i < parameters && i < (int)values.count; i++)
		code = bind_value(statement, i + 1, &values.items[i]);
	return code;
}

/* SQLite's own handler backs off to 100 ms, and so keeps losing its turn to busier sockets. */
static int wait_for_lock(void *unused, int tries)
{
	(void)unused;
	if (tries >= SQL_PATIENCE_MS / RETRY_MS)
		return 0;
	sqlite3_sleep(RETRY_MS);
	return 1;
}

/* SQLite tries to read a file that it could not create, and so reports that there is none. */
static int why_not_created(char *file)
{
	return eaccess(dirname(file), W_OK) == 0 ? ENOSPC : errno;
}

/* A path that leads nowhere was mistyped. Lack of permission or space is the station's fault. */
static enum status cannot_open(const char *path, int cause, struct error *err)
{
	const bool mistyped = cause == ENOENT || cause == ENOTDIR || cause == ENAMETOOLONG ||
			      cause == ELOOP || cause == 0;

	return FAILURE(err, mistyped ? STATUS_INPUT : STATUS_STATION,
		       "%s: cannot open the database: %s", path,
		       cause ? strerror(cause) : "SQLite refuses that name");
}

enum status sql_open(struct sql *sql, const char *path, int flags, struct error *err)
{
	struct stat info;

	*sql = (struct sql){ 0 };
	/* SQLite would write to a device, and takes a file of one byte for an empty database. */
	if (stat(path, &info) == 0 && (!S_ISREG(info.st_mode) || info.st_size == 1))
		return FAILURE(err, STATUS_INPUT, "%s is not a ledstation database", path);

	/* With a folder before it, ":memory:" or "file:x" is a file like any other. */
	char *file = sqlite3_mprintf("%s%s", path[0] == '/' ? "" : "./", path);

	if (!file)
		return OUT_OF_MEMORY(err);

	const int code = sqlite3_open_v2(file, &sql->handle, flags | SQLITE_OPEN_NOMUTEX, NULL);
	int cause = sqlite3_system_errno(sql->handle);

	if (code != SQLITE_OK && cause == ENOENT && flags & SQLITE_OPEN_CREATE &&
	    lstat(path, &info) != 0)
		cause = why_not_created(file);
	sqlite3_free(file);
	if (code == SQLITE_NOMEM)
		return OUT_OF_MEMORY(err);
	if (code != SQLITE_OK)
		return cannot_open(path, cause, err);
	sqlite3_busy_handler(sql->handle, wait_for_lock, NULL);
	return STATUS_OK;
}

void sql_close(struct sql *sql)
{
	sqlite3_finalize(sql->latest);
	sqlite3_close(sql->handle);
	*sql = (struct sql){ 0 };
}

const char *sql_path(const struct sql *sql)
{
	return sqlite3_db_filename(sql->handle, "main");
}

enum status sql_use_log(struct sql *sql, struct error *err)
{
	int tries = 0;
	int code;

	/* SQLite does not always wait for this lock, for which stations that start together vie. */
	sqlite3_busy_handler(sql->handle, NULL, NULL);
	do
		code = sqlite3_exec(sql->handle, "PRAGMA journal_mode = WAL", NULL, NULL, NULL);
	while (code == SQLITE_BUSY && wait_for_lock(NULL, tries++));
	sqlite3_busy_handler(sql->handle, wait_for_lock, NULL);
	if (code != SQLITE_OK)
		return sql_failure(sql, code, err);
	TRY(sql_keep_log(sql, err));
	return sql_script(sql, "PRAGMA synchronous = FULL", err);
}

enum status sql_keep_log(struct sql *sql, struct error *err)
{
	int keep = 1;

	sqlite3_file_control(sql->handle, "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
	/* The limit gives back what the log grew to in a long export, and empties it on closing. */
	return sql_script(sql, "PRAGMA journal_size_limit = 16777216", err);
}

int64_t sql_log_bytes(const struct sql *sql)
{
	const char *log = sqlite3_filename_wal(sql_path(sql));
	struct stat info;

	return log && stat(log, &info) == 0 ? info.st_size : 0;
}

enum status sql_failure(const struct sql *sql, int code, struct error *err)
{
	const char *path = sql_path(sql);
	const bool is_latest = sqlite3_errcode(sql->handle) == code;
	const int cause = sqlite3_system_errno(sql->handle);

	switch (code) {
	case SQLITE_NOTADB:
		return FAILURE(err, STATUS_INPUT, "%s is not a ledstation database", path);
	case SQLITE_CORRUPT:
		return FAILURE(err, STATUS_INPUT,
			       "%s is damaged: keep it, and restore a backup or name another file",
			       path);
	case SQLITE_BUSY:
		return FAILURE(err, STATUS_STATION,
			       "%s is locked: another program has been writing to it for %d s",
			       path, SQL_PATIENCE_MS / 1000);
	case SQLITE_READONLY:
		return FAILURE(err, STATUS_STATION,
			       "%s: no permission to write to the database or its folder", path);
	case SQLITE_IOERR:
		return FAILURE(err, STATUS_STATION, "%s: disk error: %s", path,
			       cause ? strerror(cause) : "is the disk full?");
	default:
		return FAILURE(err, STATUS_STATION, "%s: %s", path,
			       is_latest ? sqlite3_errmsg(sql->handle) : sqlite3_errstr(code));
	}
}

static enum status status_of(const struct sql *sql, int code, struct error *err)
{
	if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
		return STATUS_OK;
	return sql_failure(sql, code, err);
}

enum status sql_script(struct sql *sql, const char *script, struct error *err)
{
	return status_of(sql, sqlite3_exec(sql->handle, script, NULL, NULL, NULL), err);
}

enum status sql_run(struct sql *sql, const char *statement, struct sql_values values,
		    struct error *err)
{
	int code = SQLITE_OK;

	if (!sql->latest || strcmp(sqlite3_sql(sql->latest), statement) != 0) {
		sqlite3_finalize(sql->latest);
		code = sqlite3_prepare_v2(sql->handle, statement, -1, &sql->latest, NULL);
	}
	if (code == SQLITE_OK)
		code = bind_values(sql->latest, values);
	if (code == SQLITE_OK)
		code = sqlite3_step(sql->latest);

	const enum status status = status_of(sql, code, err);

	sqlite3_reset(sql->latest);
	return status;
}

enum status sql_get_int(struct sql *sql, const char *statement, struct sql_values values,
			int64_t *result, struct error *err)
{
	struct query query = query_open(sql, statement, values);

	*result = query_next(&query) ? query_int(&query, 0) : 0;
	return query_close(&query, err);
}

enum status sql_check_pages(struct sql *sql, struct error *err)
{
	int64_t sound;

	TRY(sql_get_int(sql, "SELECT quick_check = 'ok' FROM pragma_quick_check(1)", SQL_NO_VALUES,
			&sound, err));
	return sound ? STATUS_OK : sql_failure(sql, SQLITE_CORRUPT, err);
}

enum status sql_end(struct sql *sql, enum status status, struct error *err)
{
	if (status == STATUS_OK)
		status = sql_script(sql, "COMMIT", err);
	if (!sqlite3_get_autocommit(sql->handle))
		sqlite3_exec(sql->handle, "ROLLBACK", NULL, NULL, NULL);
	return status;
}

struct query query_open(struct sql *sql, const char *statement, struct sql_values values)
{
	struct query query = { .sql = sql };

	query.code = sqlite3_prepare_v2(sql->handle, statement, -1, &query.statement, NULL);
	query_restart(&query, values);
	return query;
}

void query_restart(struct query *query, struct sql_values values)
{
	if (query->code != SQLITE_OK && query->code != SQLITE_ROW && query->code != SQLITE_DONE)
		return;
	sqlite3_reset(query->statement);
	query->code = bind_values(query->statement, values);
}

bool query_next(struct query *query)
{
	if (query->code == SQLITE_OK || query->code == SQLITE_ROW)
		query->code = sqlite3_step(query->statement);
	return query->code == SQLITE_ROW;
}

enum status query_close_after(struct query *query, enum status earlier, struct error *err)
{
	const enum status status =
		earlier == STATUS_OK ? status_of(query->sql, query->code, err) : earlier;

	sqlite3_finalize(query->statement);
	query->statement = NULL;
	return status;
}

enum status query_close(struct query *query, struct error *err)
{
	return query_close_after(query, STATUS_OK, err);
}

bool query_is_null(const struct query *query, int column)
{
	return sqlite3_column_type(query->statement, column) == SQLITE_NULL;
}

int64_t query_int(const struct query *query, int column)
{
	return sqlite3_column_int64(query->statement, column);
}

double query_real(const struct query *query, int column)
{
	return query_is_null(query, column) ? NAN : sqlite3_column_double(query->statement, column);
}

const char *query_text(const struct query *query, int column)
{
	const unsigned char *text = sqlite3_column_text(query->statement, column);

	return text ? (const char *)text : "";
}
