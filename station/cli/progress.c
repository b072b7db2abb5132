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
	progress_show_work(progress, step_name(step), done);
}

void progress_show_work(struct progress *progress, const char *work, double done)
{
	const int percent = (int)(100 * fmin(fmax(done, 0), 1));

	if (!progress->enabled || (work == progress->work && percent == progress->percent) ||
	    !has_room(stderr))
		return;
	fprintf(stderr, ERASE_LINE "%-10s [%-*.*s] %3d %%", work, BAR_WIDTH,
		BAR_WIDTH * percent / 100, FULL_BAR, percent);
	progress->work = work;
	progress->percent = percent;
}

void progress_follow(struct progress *progress, const struct line_view *view)
{
	const struct socket_view *oldest = NULL;

	for (size_t i = 0; i < view->socket_count; i++) {
		const struct socket_view *socket = &view->sockets[i];

		if (socket->state == SOCKET_TESTING && (!oldest || socket->job < oldest->job))
			oldest = socket;
	}
	if (oldest)
		progress_show(progress, oldest->step, oldest->step_done);
}

void progress_erase(struct progress *progress)
{
	if (progress->percent >= 0)
		fputs(ERASE_LINE, stderr);
	progress->percent = -1;
}
