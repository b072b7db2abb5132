#include "line/floor.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <time.h>

#include "line/socket.h"

void floor_changed(struct line *line)
{
	line->version++;
	pthread_cond_broadcast(&line->changed);
	eventfd_write(line->fd, 1);
}

void floor_announce(struct line *line, enum bulletin_kind kind, const char *code, const char *text)
{
	struct bulletin *bulletin = &line->bulletins[line->bulletin_count++ % LINE_MAX_BULLETINS];

	*bulletin = (struct bulletin){
		.number = line->bulletin_count,
		.kind = kind,
		.code = code,
		.at_ms = wall_clock_ms(),
		.after_job = line->last_job,
	};
	snprintf(bulletin->text, sizeof(bulletin->text), "%s", text);
	floor_changed(line);
}

void post_announce(struct line *line, const struct post *post, enum bulletin_kind kind,
		   const char *code, const char *format, ...)
{
	struct error what;
	va_list values;

	va_start(values, format);
	vsnprintf(what.message, sizeof(what.message), format, values);
	va_end(values);
	if (line->setup.socket_count > 1)
		error_prefix(&what, "socket %td (%s)", post - line->posts + 1,
			     post->view.plan->fixture_name);
	pthread_mutex_lock(&line->lock);
	floor_announce(line, kind, code, what.message);
	pthread_mutex_unlock(&line->lock);
}

bool floor_sleep(struct line *line, pthread_cond_t *condition, int64_t until_ms)
{
	const struct timespec until = { until_ms / 1000, until_ms % 1000 * 1000000 };

	return pthread_cond_clockwait(condition, &line->lock, CLOCK_MONOTONIC, &until) == 0;
}

bool post_is_busy(const struct post *post)
{
	return post->view.state == SOCKET_WAITING || post->view.state == SOCKET_TESTING;
}

bool post_abort(struct post *post, const char *reason)
{
	if (post_is_busy(post) && !post->abort)
		post->abort = reason;
	return post_is_busy(post);
}

void post_clear(struct post *post)
{
	if (post->view.state != SOCKET_DONE)
		return;
	post->view.state = SOCKET_IDLE;
	post->view.job = 0;
	post->view.serial[0] = '\0';
	leds_describe(post->leds, post->view.plan, NULL);
	pthread_cond_signal(&post->called);
}

static bool comes_before(const struct post *post, const struct post *other)
{
	if (!post->view.trouble[0] != !other->view.trouble[0])
		return !post->view.trouble[0];
	if (!post->held[0] != !other->held[0])
		return !post->held[0];
	return post->view.last.job < other->view.last.job;
}

size_t floor_next_socket(const struct line *line, unsigned among)
{
	size_t next = PLAN_NONE;

	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if (among >> i & 1 && !post_is_busy(&line->posts[i]) &&
		    (next == PLAN_NONE || comes_before(&line->posts[i], &line->posts[next])))
			next = i;
	}
	return next;
}
