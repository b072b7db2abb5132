/* A refusal or a warning, as a program and as the operator read it. */
#ifndef LINE_NOTICE_H
#define LINE_NOTICE_H

#include <stddef.h>

#include "base/macros.h"

struct notice {
	const char *code; /* a literal, such as "caps_lock" */
	char text[512];   /* one printable line of UTF-8 */
};

/* Start from all zeros. There is room for every warning that one board can draw. */
struct notices {
	struct notice items[6];
	size_t count;
};

void notice_set(struct notice *notice, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);
void notices_add(struct notices *notices, const char *code, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Any bytes, fit to print: <GS> or <0xFF> stands for one that is not, and "..." for the excess. */
struct legible {
	char text[128];
};

struct legible legible(const char *bytes);

#endif
