/* Signals that would end the process with a board powered, read as requests to stop instead. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdbool.h>

#include "base/error.h"

struct signals {
	int fd;          /* readable once one has come */
	char reason[32]; /* empty until then */
};

/* They stay blocked for the rest of the process, so that its shutdown cannot be cut short. */
MUST_CHECK enum status signals_open(struct signals *signals, struct error *err);
void signals_close(struct signals *signals);

/* Such as "stopped by SIGINT" from the first signal on, and NULL before it. Never blocks. */
const char *signals_stop_reason(struct signals *signals);

/* A suspended process watches no current. Ctrl-Z takes effect once it is no longer held. */
void signals_hold_suspension(bool held);

#endif
