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

/* The same, for any thread. */
const char *signals_pending_reason(void);

/* A suspended process watches no current. Ctrl-Z takes effect once it is no longer held. */
void signals_hold_suspension(bool held);

/* Ctrl-Z and a change of size, for a program that has taken the terminal over. */
struct terminal_signals {
	int fd; /* readable once one has come */
	bool suspension_asked;
};

/* Holds suspension too. */
MUST_CHECK enum status terminal_signals_open(struct terminal_signals *signals, struct error *err);
void terminal_signals_close(struct terminal_signals *signals);

/* Never blocks. True if the size has changed. */
bool terminal_signals_read(struct terminal_signals *signals);

/* Returns once the process is continued, with suspension no longer held. */
void terminal_signals_suspend(struct terminal_signals *signals);

#endif
