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
	uint64_t bytes_read;
	int64_t listened_ms;  /* 0 before the first time */
	int64_t replug_at_ms; /* 0 until a port is found to be unplugged */
};

/* Standard input, with a terminal left as it is for now. */
void scanner_open_input(struct scanner *scanner);

MUST_CHECK enum status scanner_open_port(struct scanner *scanner, const char *port,
					 struct error *err);

/* Makes a terminal pass on every byte at once and echo none, or puts it back. */
void scanner_set_raw(struct scanner *scanner, bool raw);

void scanner_close(struct scanner *scanner);

/* Looks for a port that is unplugged. Gives the news when it goes or comes back, else NULL. */
const char *scanner_mind_port(struct scanner *scanner);

/*
 * For after every poll(). Takes the byte that it found, unless a whole scan is waiting. If the
 * call before was more than SCAN_FRESH_MS ago, it discards instead.
 */
MUST_CHECK enum status scanner_listen(struct scanner *scanner, bool readable, struct line *line,
				      struct error *err);

/* Offers the whole scan to the line. It goes on waiting if the answer is ANSWER_LATER. */
struct line_answer scanner_submit(struct scanner *scanner, struct line *line);

/* Drops what a person has scanned and the line has not read, and has the line refuse it. */
void scanner_discard(struct scanner *scanner, struct line *line);

#endif
