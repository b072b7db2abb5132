/* What reading and reviewing a plan has to say, each remark tied to a file and a line. */
#ifndef SETUP_REMARKS_H
#define SETUP_REMARKS_H

#include <stddef.h>

#include "base/macros.h"

/* Mistakes beyond this many are only counted, and so are warnings. */
#define REMARKS_KEPT 50

struct origin {
	const char *file; /* NULL: the plan as a whole */
	unsigned line;    /* from 1; 0: the file as a whole */
};

enum severity {
	REMARK_MISTAKE, /* no board is tested until it is mended */
	REMARK_WARNING,
	REMARK_NOTE, /* what the fixture will do, and how well */
	REMARK_SEVERITY_COUNT,
};

struct remark {
	enum severity severity;
	char *text; /* "file:line: cause and cure" */
};

/* Start from all zeros. */
struct remarks {
	struct remark *items;
	size_t count;
	size_t made[REMARK_SEVERITY_COUNT]; /* counts those that could not be kept too */
};

void remarks_add(struct remarks *remarks, enum severity severity, struct origin origin,
		 const char *format, ...) PRINTF_LIKE(4, 5);
void remarks_clear(struct remarks *remarks);

#define MISTAKE(remarks, origin, ...) remarks_add((remarks), REMARK_MISTAKE, (origin), __VA_ARGS__)

#endif
