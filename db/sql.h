/* SQLite in the station's terms: values that are always bound, and failures as a status. */
#ifndef DB_SQL_H
#define DB_SQL_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* How long any call waits for another connection's lock. */
#define SQL_PATIENCE_MS 5000

struct sql {
	sqlite3 *handle;
	sqlite3_stmt *latest; /* kept by sql_run, so that a loop compiles its statement once */
};

struct sql_value {
	int type; /* SQLITE_INTEGER and so on */
	int64_t integer;
	double real;
	const void *bytes; /* not copied */
	size_t size;
};

struct sql_value sql_null(void);
struct sql_value sql_int(int64_t integer);
struct sql_value sql_nonzero(int64_t integer); /* 0 becomes NULL */
struct sql_value sql_real(double real);        /* NULL unless finite */
struct sql_value sql_text(const char *text);   /* NULL stays NULL */
struct sql_value sql_blob(const void *bytes, size_t size);

/* For ?1, ?2 and so on. Those past the statement's last parameter are ignored. */
struct sql_values {
	const struct sql_value *items;
	size_t count;
};

#define SQL_VALUES(...)                                                                            \
	((struct sql_values){ (const struct sql_value[]){ __VA_ARGS__ },                           \
			      COUNT_OF(((const struct sql_value[]){ __VA_ARGS__ })) })
#define SQL_NO_VALUES ((struct sql_values){ NULL, 0 })

/* `sql` must be closed even if this fails. `flags` are SQLITE_OPEN_*. */
MUST_CHECK enum status sql_open(struct sql *sql, const char *path, int flags, struct error *err);
void sql_close(struct sql *sql);

/* Absolute, with links followed. */
const char *sql_path(const struct sql *sql);

/* From here on a commit survives a power cut, and readers do not hold up writers. */
MUST_CHECK enum status sql_use_log(struct sql *sql, struct error *err);

/* Leaves the log's files in place on closing: an account that may only read needs them. */
MUST_CHECK enum status sql_keep_log(struct sql *sql, struct error *err);

/* The size of the write-ahead log beside the file; 0 if there is none. */
int64_t sql_log_bytes(const struct sql *sql);

/* Describes a result code. A damaged or foreign file is STATUS_INPUT, the rest STATUS_STATION. */
MUST_CHECK enum status sql_failure(const struct sql *sql, int code, struct error *err);

/* Any number of statements. */
MUST_CHECK enum status sql_script(struct sql *sql, const char *script, struct error *err);

MUST_CHECK enum status sql_run(struct sql *sql, const char *statement, struct sql_values values,
			       struct error *err);

/* The first column of the first row; 0 if there is none. */
MUST_CHECK enum status sql_get_int(struct sql *sql, const char *statement, struct sql_values values,
				   int64_t *result, struct error *err);

/* Reads the whole file. STATUS_INPUT if it is damaged. */
MUST_CHECK enum status sql_check_pages(struct sql *sql, struct error *err);

/* Ends a transaction: commits it if `status` is STATUS_OK, and otherwise rolls it back. */
MUST_CHECK enum status sql_end(struct sql *sql, enum status status, struct error *err);

/* Rows, one at a time. After a failure there are no more, and query_close reports it. */
struct query {
	struct sql *sql;
	sqlite3_stmt *statement;
	int code;
};

struct query query_open(struct sql *sql, const char *statement, struct sql_values values);
void query_restart(struct query *query, struct sql_values values);
bool query_next(struct query *query);
MUST_CHECK enum status query_close(struct query *query, struct error *err);

/* For when something else may have failed first: keeps that failure. */
MUST_CHECK enum status query_close_after(struct query *query, enum status earlier,
					 struct error *err);

bool query_is_null(const struct query *query, int column);
int64_t query_int(const struct query *query, int column);
double query_real(const struct query *query, int column);      /* NAN for NULL */
const char *query_text(const struct query *query, int column); /* "" for NULL; lasts one row */

#endif
