#include "cli/progress.h"

#include <math.h>
#include <poll.h>
#include <unistd.h>

#include "cli/terminal.h"

#define ERASE_LINE "\r\033[K"
#define FULL_BAR "#########################"
#define BAR_WIDTH ((int)sizeof(FULL_BAR) - 1)

/* Ctrl-S stops a terminal, and a write to it would then hang with the board powered. */
static bool terminal_has_room(void)
{
	struct pollfd terminal = { .fd = STDERR_FILENO, .events = POLLOUT };

	return poll(&terminal, 1, 0) == 1 && terminal.revents == POLLOUT;
}

void progress_start(struct progress *progress)
{
	*progress = (struct progress){ .enabled = can_redraw(stderr), .percent = -1 };
}

void progress_show(struct progress *progress, enum step_id step, double done)
{
	const int percent = (int)(100 * fmin(fmax(done, 0), 1));

	if (!progress->enabled || (step == progress->step && percent == progress->percent) ||
	    !terminal_has_room())
		return;
	fprintf(stderr, ERASE_LINE "%-10s [%-*.*s] %3d %%", step_name(step), BAR_WIDTH,
		BAR_WIDTH * percent / 100, FULL_BAR, percent);
	progress->step = step;
	progress->percent = percent;
}

void progress_erase(struct progress *progress)
{
	if (progress->percent >= 0)
		fputs(ERASE_LINE, stderr);
	progress->percent = -1;
}
