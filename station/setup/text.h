/* Reads a text file however an editor or a spreadsheet saved it. */
#ifndef SETUP_TEXT_H
#define SETUP_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "setup/remarks.h"

struct text {
	const char *path; /* borrowed */
	uint8_t *bytes;   /* exactly as they were read */
	size_t size;
	/* Valid UTF-8 with \n line ends, plain spaces, and no other control character but tab. */
	char *utf8;
};

/*
 * NULL after adding a mistake. One that keeps the file from being opened is reported at
 * `named_at`, the line that names the file, which may be all zeros.
 */
MUST_CHECK struct text *text_load(const char *path, unsigned max_mib, struct origin named_at,
				  struct remarks *remarks);

/* The same for bytes in memory, which are copied. */
MUST_CHECK struct text *text_decode(const char *path, const void *bytes, size_t size,
				    struct remarks *remarks);

void text_free(struct text *text);

/* Cuts spaces and tabs off both ends, in place. */
char *text_trim(char *string);

/* The length of the character at `bytes`, or 0 if it is not valid UTF-8. */
size_t utf8_decode(const char *bytes, size_t size, uint32_t *code);

bool character_is_control(uint32_t code);

/* Whether it is valid UTF-8 with no control character. */
bool text_is_printable(const char *string);

#endif
