/* Scans from standard input: a pipe, a file, or a scanner that types on the terminal. */
#ifndef CLI_SCANNER_H
#define CLI_SCANNER_H

#include <termios.h>

#include "cli/signals.h"
#include "line/scan.h"

struct scanner {
	struct scan scan;
	bool ended;
	bool on_terminal;
	struct termios settings; /* the terminal's, as they were */
};

void scanner_open(struct scanner *scanner);

/* Puts the terminal back. */
void scanner_close(struct scanner *scanner);

/*
 * Waits for a scan, which lasts until the next call; at the end of input it is NULL. A scan that
 * is refused is STATUS_INPUT, and the next may follow. A signal is STATUS_ABORTED.
 */
MUST_CHECK enum status scanner_read(struct scanner *scanner, struct signals *signals,
				    const char **text, struct error *err);

#endif
