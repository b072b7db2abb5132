/* The panel: a line's pages and its JSON API, over HTTP. docs/api.md lists the routes. */
#ifndef PANEL_SERVER_H
#define PANEL_SERVER_H

#include "line/line.h"
#include "panel/access.h"

struct server;

/*
 * Takes the port, and answers nobody yet. What access_check() refuses is refused before that.
 * All that `access` points to must outlive the server. A port that is taken is STATUS_INPUT.
 */
MUST_CHECK enum status server_open(const struct access *access, uint16_t port,
				   struct server **server, struct error *err);

/* Such as "http://127.0.0.1:8733/". */
const char *server_url(const struct server *server);

/*
 * Serves the line that was opened from `setup`; both must outlive the server. Block signals and
 * ignore SIGPIPE first: each connection gets a thread.
 */
MUST_CHECK enum status server_start(struct server *server, struct line *line,
				    const struct line_setup *setup, struct error *err);

/* Has the operator's screen say that the serial scanner is unplugged, or no longer. */
void server_tell_scanner_lost(struct server *server, bool lost);

/* Stop the line first, so that whoever waits for a result is given it. */
void server_close(struct server *server);

#endif
