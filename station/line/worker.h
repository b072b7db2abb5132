/* The thread of one socket. It alone touches that socket's hardware and its store. */
#ifndef LINE_WORKER_H
#define LINE_WORKER_H

#include "line/line.h"

struct worker;

/* Close it even if this fails. */
MUST_CHECK enum status worker_open(struct line *line, size_t index, struct worker **worker,
				   struct error *err);

/* Switches the fixture off, then takes orders until the line stops. */
MUST_CHECK enum status worker_start(struct worker *worker, struct error *err);

/* Needs the line's lock. It ends once the line has a reason to stop. */
bool worker_is_running(const struct worker *worker);

void worker_close(struct worker *worker);

#endif
