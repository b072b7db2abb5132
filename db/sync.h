/*
 * Sends a station's results to PostgreSQL. Neither side records what was sent: the server is asked
 * what it lacks, so no restore, copy or cut can make a run go missing or arrive twice.
 */
#ifndef DB_SYNC_H
#define DB_SYNC_H

#include <stddef.h>

#include "base/error.h"

struct sync;

struct sync_counts {
	size_t runs;
	size_t repairs;
	size_t fixture_calibrations;
};

/*
 * Opens the database and the server, and sets the server up if it is new. Here and below,
 * STATUS_STATION is worth another try from the start, and STATUS_INPUT is not. STATUS_ABORTED
 * means that `stop_fd` has become readable.
 */
MUST_CHECK enum status sync_open(const char *path, const char *url, int stop_fd, struct sync **sync,
				 struct error *err);

/*
 * Sends all that was finished when it was called, and adds what was committed to `sent` even if it
 * then fails. Later calls look only at what is new. After a failure, `sync` can only be closed.
 */
MUST_CHECK enum status sync_send(struct sync *sync, struct sync_counts *sent, struct error *err);

void sync_close(struct sync *sync);

#endif
