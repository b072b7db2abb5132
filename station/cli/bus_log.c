#include "cli/bus_log.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/terminal.h"

/* Of address space: only the pages that a backlog reaches are ever used. */
#define BACKLOG_BYTES ((size_t)64 << 20)

/* What a terminal that reports room is sure to take. */
#define CHUNK_BYTES 256

static void write_what_fits(struct bus_log *log)
{
	while (log->written < log->size && has_room(stderr)) {
		const size_t left = log->size - log->written;
		const ssize_t taken = write(STDERR_FILENO, log->backlog + log->written,
					    left < CHUNK_BYTES ? left : CHUNK_BYTES);

		if (taken <= 0)
			return;
		log->written += (size_t)taken;
	}
	if (log->written == log->size)
		log->written = log->size = 0;
}

static void hear(void *context, const char *line)
{
	struct bus_log *log = context;
	const size_t length = strlen(line);

	if (!log->backlog)
		log->backlog = malloc(BACKLOG_BYTES);
	if (log->backlog && log->size + length < BACKLOG_BYTES) {
		*stpcpy(log->backlog + log->size, line) = '\n';
		log->size += length + 1;
	} else {
		log->dropped++;
	}
	write_what_fits(log);
}

struct bus_listener bus_log_listener(struct bus_log *log)
{
	return (struct bus_listener){ hear, log };
}

void bus_log_flush(struct bus_log *log)
{
	if (log->written < log->size)
		fwrite(log->backlog + log->written, 1, log->size - log->written, stderr);
	if (log->dropped > 0)
		say("%zu transaction%s left out, as nothing was reading them", log->dropped,
		    plural(log->dropped));
	free(log->backlog);
	*log = (struct bus_log){ 0 };
}
