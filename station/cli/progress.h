/* The running step, as a bar that is redrawn on standard error if that is a terminal. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "line/view.h"

struct progress {
	bool enabled;
	const char *work; /* what is on the screen */
	int percent;      /* likewise; -1 if nothing is */
};

void progress_start(struct progress *progress);

/* Never waits for the terminal. `done` goes from 0 to 1. */
void progress_show(struct progress *progress, enum step_id step, double done);

/* The same for other work, named by a literal. */
void progress_show_work(struct progress *progress, const char *work, double done);

/* Shows the step of the oldest test that is running, if any is. */
void progress_follow(struct progress *progress, const struct line_view *view);

void progress_erase(struct progress *progress);

#endif
