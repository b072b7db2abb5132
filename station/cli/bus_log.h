/*
 * Bus transactions on standard error, for --verbose. A write that waited for a pager or a stopped
 * terminal would leave a powered board unwatched, so lines that find no room are kept until later.
 */
#ifndef CLI_BUS_LOG_H
#define CLI_BUS_LOG_H

#include "bus/transcript.h"

/* Start from all zeros. */
struct bus_log {
	char *backlog;
	size_t size;
	size_t written;
	size_t dropped; /* lines for which the backlog had no room either */
};

struct bus_listener bus_log_listener(struct bus_log *log);

/* Writes the backlog and frees it. This may wait, so the board must be off. */
void bus_log_flush(struct bus_log *log);

#endif
