#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include "base/macros.h"

/* Why something stopped, by who is to blame. */
enum status {
	STATUS_OK,
	STATUS_INPUT,   /* a file, an option or a serial */
	STATUS_STATION, /* adapter, sensor, disk, memory */
	STATUS_BOARD,   /* the board under test */
	STATUS_ABORTED, /* the operator or a signal */
};

/* Holds a message only after a call has returned something other than STATUS_OK. */
struct error {
	char message[512];
};

void error_set(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* Puts "context: " before the present message. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* As in: return FAILURE(err, STATUS_INPUT, "no run of %s", serial); */
#define FAILURE(err, status, ...) (error_set((err), __VA_ARGS__), (status))

#define OUT_OF_MEMORY(err) FAILURE((err), STATUS_STATION, "out of memory")

/* Passes a failure up. Only for functions that have nothing to undo. */
#define TRY(call)                                                                                  \
	do {                                                                                       \
		const enum status tried = (call);                                                  \
		if (tried != STATUS_OK)                                                            \
			return tried;                                                              \
	} while (0)

#endif
