/* Cuts a scanner's bytes into scans. */
#ifndef LINE_SCAN_H
#define LINE_SCAN_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

#define SCAN_MAX_BYTES 1024

/* Start from all zeros. */
struct scan {
	char text[SCAN_MAX_BYTES + 1];
	size_t size; /* counts the bytes that found no room too */
};

/* True if the byte ends a scan, to be taken next. CR, LF and Tab do, unless the scan is empty. */
bool scan_add(struct scan *scan, char byte);

/*
 * Gives the text, which lasts until the next byte is added, and starts a new scan. One that is
 * too long or holds a NUL is STATUS_INPUT: any part of it could be another board's serial.
 */
MUST_CHECK enum status scan_take(struct scan *scan, const char **text, struct error *err);

#endif
