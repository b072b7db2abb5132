/* A source of scans: a pipe or a file, a terminal that a scanner types on, or a serial port. */
#ifndef CLI_SCANNER_H
#define CLI_SCANNER_H

#include <termios.h>

#include "line/line.h"
#include "line/scan.h"

struct scanner {
	int fd;           /* -1 once it has ended, and while a port is unplugged */
	const char *port; /* NULL for standard input */
	bool on_terminal;
	bool raw;
	struct termios settings; /* the terminal's, as they were */
	struct scan scan;        /* as far as it has come */
	bool whole;
};

/* Standard input, with a terminal left as it is for now. */
void scanner_open_input(struct scanner *scanner);

MUST_CHECK enum status scanner_open_port(struct scanner *scanner, const char *port,
					 struct error *err);

/* Makes a terminal pass on every byte at once and echo none, or puts it back. */
void scanner_set_raw(struct scanner *scanner, bool raw);

void scanner_close(struct scanner *scanner);

/* Takes the byte that poll() has found, unless a whole scan is waiting. */
MUST_CHECK enum status scanner_read(struct scanner *scanner, struct error *err);

/* Offers the whole scan to the line. It goes on waiting if the answer is ANSWER_LATER. */
struct line_answer scanner_submit(struct scanner *scanner, struct line *line);

/* Drops what a person has scanned and the line has not read. False if there was nothing. */
bool scanner_discard(struct scanner *scanner);

#endif
