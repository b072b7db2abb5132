/* A connection to PostgreSQL on which no wait is endless, and no message holds a password. */
#ifndef DB_SYNC_SERVER_H
#define DB_SYNC_SERVER_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

struct postgres;

/* STATUS_INPUT if it is malformed or holds a password. The message quotes none of it. */
MUST_CHECK enum status postgres_check_url(const char *url, struct error *err);

/*
 * Whatever waits for the server gives STATUS_ABORTED once `stop_fd` is readable, and
 * STATUS_STATION if the server is silent for too long.
 */
MUST_CHECK enum status postgres_open(const char *url, int stop_fd, struct postgres **server,
				     struct error *err);

/* The server rolls back what was not committed. */
void postgres_close(struct postgres *server);

/* Any number of statements. */
MUST_CHECK enum status postgres_script(struct postgres *server, const char *script,
				       struct error *err);

/* One statement, with `value` for $1 unless it is NULL. */
MUST_CHECK enum status postgres_run(struct postgres *server, const char *statement,
				    const char *value, struct error *err);

/* From the latest answer's first row; "" for NULL or no row. Lasts until the next statement. */
const char *postgres_text(const struct postgres *server, int column);
long long postgres_int(const struct postgres *server, int column);

/* `rows` are in the binary format of COPY. */
MUST_CHECK enum status postgres_copy(struct postgres *server, const char *table, const char *rows,
				     size_t size, struct error *err);

/* Whether the latest statement failed because another sender was writing the same rows. */
bool postgres_lost_race(const struct postgres *server);

#endif
