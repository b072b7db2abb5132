/* The panel: a line's pages and its JSON API, over HTTP. docs/api.md lists the routes. */
#ifndef PANEL_SERVER_H
#define PANEL_SERVER_H

#include "line/line.h"
#include "panel/access.h"

struct panel;

/*
 * Takes the port, and answers nobody yet. What access_check() refuses is refused before that.
 * All that `access` points to must outlive the server. A port that is taken is STATUS_INPUT.
 */
MUST_CHECK enum status panel_open(const struct access *access, uint16_t port, struct panel **panel,
				  struct error *err);

/* Such as "http://127.0.0.1:8733/". */
const char *panel_url(const struct panel *panel);

/*
 * Serves the line that was opened from `setup`; both must outlive the server. Block signals and
 * ignore SIGPIPE first: each connection gets a thread.
 */
MUST_CHECK enum status panel_start(struct panel *panel, struct line *line,
				   const struct line_setup *setup, bool has_scanner,
				   struct error *err);

/* Has the operator's screen say that the serial scanner is unplugged, or no longer. */
void panel_tell_scanner_lost(struct panel *panel, bool lost);

/* Stop the line first, so that whoever waits for a result is given it. */
void panel_close(struct panel *panel);

#endif
