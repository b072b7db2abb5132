/* Turns SQLite's rows into the binary format of PostgreSQL's COPY, which rounds no number. */
#ifndef DB_SYNC_PACK_H
#define DB_SYNC_PACK_H

#include "db/sql.h"

/* Gives the connection digest(...), a bigint made of its arguments, and uuid_bytes(text). */
MUST_CHECK enum status pack_prepare(struct sql *sql, struct error *err);

/* `size` is 0 if the query has no rows. Closes the query. Free `bytes` even after a failure. */
MUST_CHECK enum status pack_rows(struct query *query, char **bytes, size_t *size,
				 struct error *err);

#endif
