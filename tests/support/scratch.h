/* A temporary folder for a test's files. Any failure ends the test. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

#include "base/macros.h"

struct scratch {
	char folder[256];
	char path[512];
};

void scratch_open(struct scratch *scratch);

/* Removes the folder and all in it. */
void scratch_close(struct scratch *scratch);

/* Both return the file's path, which lasts until the next call. */
const char *scratch_path(struct scratch *scratch, const char *name);
const char *scratch_write(struct scratch *scratch, const char *name, const char *format, ...)
	PRINTF_LIKE(3, 4);

#endif
