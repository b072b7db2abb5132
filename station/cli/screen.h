/* The operator's view of a line, on the whole of the terminal that is standard error. */
#ifndef CLI_SCREEN_H
#define CLI_SCREEN_H

#include "cli/canvas.h"
#include "line/scan.h"
#include "line/view.h"

/* Start from zeros. */
struct screen {
	struct canvas canvas;
	bool entered;
};

/*
 * Takes the terminal over, if need be, and sends what has changed. `typed` is the scan so far.
 * `alarm` is trouble that the line does not know of, or NULL.
 */
void screen_draw(struct screen *screen, const struct line_view *view, const struct scan *typed,
		 const char *alarm);

/* Gives the terminal back as it was. What is printed before the next drawing stays on it. */
void screen_leave(struct screen *screen);

/* Such as "7 passed, 1 failed, ...". */
struct tally_text {
	char text[200];
};

struct tally_text tally_describe(const struct tally *tally);

#endif
