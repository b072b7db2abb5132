/* Where a command's results go: standard output, or the file of -o. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <jansson.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"

struct output {
	FILE *stream;
	const char *name;      /* for messages */
	char target[PATH_MAX]; /* the file that the draft will replace */
	char draft[PATH_MAX];  /* empty if the stream goes straight to its reader */
};

/*
 * `path` is NULL or "-" for standard output. A file stays as it was until output_close(); a
 * device or a pipe is written directly. Refuses to replace `database`, which may be NULL,
 * or any other SQLite file.
 */
MUST_CHECK enum status output_open(struct output *output, const char *path, const char *database,
				   struct error *err);

/* Whether output_open() would start a draft, which a signal must not leave behind. */
bool output_is_file(const char *path);

/* Before the first write: makes a file grow by each flush, after what it holds, and stay. */
MUST_CHECK enum status output_append(struct output *output, struct error *err);

/*
 * Closes the output, which is put in place if `status` is STATUS_OK and otherwise thrown away.
 * Returns `status`, or the failure to write.
 */
MUST_CHECK enum status output_close(struct output *output, enum status status, struct error *err);

/* Writes one line. Takes the reference, for which NULL means that memory ran out. */
MUST_CHECK enum status output_json(struct output *output, json_t *value, struct error *err);

/* STATUS_STATION if this or any earlier write to the stream failed. */
MUST_CHECK enum status stream_flush(FILE *stream, const char *name, struct error *err);

#endif
