/* Runs the after_verdict command beside a socket, which must go on minding its lid and lamps. */
#ifndef LINE_COURIER_H
#define LINE_COURIER_H

#include <pthread.h>

#include "line/line.h"

/* Start from zeros, but for the first two. */
struct courier {
	struct line *line;
	const struct plan *plan;
	pthread_t thread;
	bool out;
	char *json;
};

/* Takes the text. It must be back from the last. Trouble becomes a bulletin. */
void courier_send(struct courier *courier, char *json);

/* Waits for the command, if one is running. */
void courier_await(struct courier *courier);

#endif
