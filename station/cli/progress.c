#include "cli/progress.h"

#include <math.h>

#include "cli/terminal.h"

#define ERASE_LINE "\r\033[K"
#define FULL_BAR "#########################"
#define BAR_WIDTH ((int)sizeof(FULL_BAR) - 1)

void progress_start(struct progress *progress)
{
	*progress = (struct progress){ .enabled = can_redraw(stderr), .percent = -1 };
}

void progress_show(struct progress *progress, enum step_id step, double done)
{
	const int percent = (int)(100 * fmin(fmax(done, 0), 1));

	if (!progress->enabled || (step == progress->step && percent == progress->percent) ||
	    !has_room(stderr))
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
