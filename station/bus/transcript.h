/* Puts a bus's transactions into words, once their replies are in. */
#ifndef BUS_TRANSCRIPT_H
#define BUS_TRANSCRIPT_H

#include <stdbool.h>

#include "bus/transfer.h"

/* Gets a line such as "board 0x50 write FE read C5" or "panel select 3 write 10 F0 01". */
struct bus_listener {
	void (*hear)(void *context, const char *line); /* NULL: nobody listens */
	void *context;
};

/* Start from zeros, but for the first three. */
struct transcript {
	struct bus_listener listener;
	const char *bus_name;
	bool spi;
	struct transcript_entry *first;
	struct transcript_entry *last;
};

void transcript_add(struct transcript *transcript, const struct transfer *transfer);

/* Tells and forgets all that was added. With a `failure`, the bytes read are left out. */
void transcript_tell(struct transcript *transcript, const char *failure);

#endif
