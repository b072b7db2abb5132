/* A connection to PostgreSQL on which no wait is endless, and no message holds a password. */
#ifndef DB_SYNC_SERVER_H
#define DB_SYNC_SERVER_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

struct server;

/* STATUS_INPUT if it is malformed or holds a password. The message quotes none of it. */
MUST_CHECK enum status server_check_url(const char *url, struct error *err);

/*
 * Whatever waits for the server gives STATUS_ABORTED once `stop_fd` is readable, and
 * STATUS_STATION if the server is silent for too long.
 */
MUST_CHECK enum status server_open(const char *url, int stop_fd, struct server **server,
				   struct error *err);

/* The server rolls back what was not committed. */
void server_close(struct server *server);

/* Any number of statements. */
MUST_CHECK enum status server_script(struct server *server, const char *script, struct error *err);

/* One statement, with `value` for $1 unless it is NULL. */
MUST_CHECK enum status server_run(struct server *server, const char *statement, const char *value,
				  struct error *err);

/* From the latest answer's first row; "" for NULL or no row. Lasts until the next statement. */
const char *server_text(const struct server *server, int column);
long long server_int(const struct server *server, int column);

/* `rows` are in the binary format of COPY. */
MUST_CHECK enum status server_copy(struct server *server, const char *table, const char *rows,
				   size_t size, struct error *err);

/* Whether the latest statement failed because another sender was writing the same rows. */
bool server_lost_race(const struct server *server);

#endif
