#include "line/line.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "line/floor.h"
#include "line/socket.h"
#include "line/worker.h"

static enum status post_open(struct line *line, size_t index, struct error *err)
{
	const struct plan *plan = line->setup.plans[index];
	struct post *post = &line->posts[index];

	post->leds = malloc(plan->led_count + 1);
	if (!post->leds)
		return OUT_OF_MEMORY(err);
	leds_describe(post->leds, plan, NULL);
	post->view = (struct socket_view){ .plan = plan, .leds = post->leds };
	return worker_open(line, index, &post->worker, err);
}

static enum status line_build(struct line *line, struct error *err)
{
	const struct line_setup *setup = &line->setup;

	line->fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (line->fd < 0)
		return FAILURE(err, STATUS_STATION, "cannot start the line: %s", strerror(errno));
	TRY(line_set_operator(line, setup->label.operator_name, err));
	TRY(store_open(setup->database, setup->simulation ? STORE_SIMULATED : STORE_REAL,
		       &line->store, err));
	for (size_t i = 0; i < setup->socket_count; i++)
		TRY(post_open(line, i, err));
	for (size_t i = 0; i < setup->socket_count; i++)
		TRY(worker_start(line->posts[i].worker, err));
	return STATUS_OK;
}

enum status line_open(const struct line_setup *setup, struct line **line, struct error *err)
{
	TRY(line_check(setup, err));

	struct line *fresh = calloc(1, sizeof(*fresh));

	if (!fresh)
		return OUT_OF_MEMORY(err);
	json_object_seed(0); /* before there are threads to race for it */
	fresh->setup = *setup;
	fresh->chosen = PLAN_NONE;
	pthread_mutex_init(&fresh->desk, NULL);
	pthread_mutex_init(&fresh->lock, NULL);
	pthread_cond_init(&fresh->changed, NULL);
	for (size_t i = 0; i < setup->socket_count; i++)
		pthread_cond_init(&fresh->posts[i].called, NULL);

	const enum status status = line_build(fresh, err);

	if (status == STATUS_OK)
		*line = fresh;
	else
		line_close(fresh);
	return status;
}

static bool is_running(const struct line *line)
{
	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if (worker_is_running(line->posts[i].worker))
			return true;
	}
	return false;
}

bool line_stop_within(struct line *line, const char *reason, unsigned timeout_ms)
{
	const int64_t until_ms = steady_clock_ms() + timeout_ms;

	pthread_mutex_lock(&line->lock);
	if (!line->stop_reason[0])
		snprintf(line->stop_reason, sizeof(line->stop_reason), "%s", reason);
	for (size_t i = 0; i < line->setup.socket_count; i++)
		pthread_cond_signal(&line->posts[i].called);
	floor_changed(line);
	while (is_running(line) && floor_sleep(line, &line->changed, until_ms))
		continue;

	const bool stopped = !is_running(line);

	pthread_mutex_unlock(&line->lock);
	return stopped;
}

void line_stop(struct line *line, const char *reason)
{
	while (!line_stop_within(line, reason, INT_MAX))
		continue;
}

void line_close(struct line *line)
{
	if (!line)
		return;
	line_stop(line, "the line was closed");
	for (size_t i = 0; i < line->setup.socket_count; i++) {
		worker_close(line->posts[i].worker);
		pthread_cond_destroy(&line->posts[i].called);
		free(line->posts[i].leds);
	}
	for (size_t i = 0; i < LINE_KEPT_RESULTS; i++)
		free(line->results[i].json);
	store_close(line->store);
	if (line->fd >= 0)
		close(line->fd);
	pthread_cond_destroy(&line->changed);
	pthread_mutex_destroy(&line->lock);
	pthread_mutex_destroy(&line->desk);
	free(line);
}

size_t line_find_socket(const struct line *line, const char *name)
{
	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if (strcmp(name, line->setup.plans[i]->fixture_name) == 0)
			return i;
	}

	const unsigned long number = strtoul(name, NULL, 10);

	if (name[strspn(name, "0123456789")] || number < 1 || number > line->setup.socket_count)
		return PLAN_NONE;
	return number - 1;
}

bool line_abort(struct line *line, size_t socket)
{
	pthread_mutex_lock(&line->lock);

	const bool aborted = socket < line->setup.socket_count &&
			     post_abort(&line->posts[socket], ABORTED_BY_OPERATOR);

	pthread_mutex_unlock(&line->lock);
	return aborted;
}

bool line_label_fits(const char *text)
{
	json_t *string = json_string(text);
	bool fits = string && strlen(text) <= LINE_LABEL_MAX_BYTES;

	json_decref(string);
	for (; *text; text++)
		fits = fits && !iscntrl((unsigned char)*text);
	return fits;
}

enum status line_set_operator(struct line *line, const char *name, struct error *err)
{
	if (name && !line_label_fits(name)) {
		return FAILURE(err, STATUS_INPUT,
			       "an operator's name is up to %d bytes of UTF-8, with no control "
			       "characters",
			       LINE_LABEL_MAX_BYTES);
	}
	pthread_mutex_lock(&line->lock);
	snprintf(line->operator_name, sizeof(line->operator_name), "%s", name ? name : "");
	floor_changed(line);
	pthread_mutex_unlock(&line->lock);
	return STATUS_OK;
}

enum status line_plant(struct line *line, const char *const *faults, size_t count,
		       struct error *err)
{
	const struct line_setup *setup = &line->setup;
	struct planted planted = { .count = count };

	if (!setup->simulation)
		return FAILURE(err, STATUS_INPUT, "only a simulated board can be given a defect");
	if (count > LINE_MAX_PLANTED)
		return FAILURE(err, STATUS_INPUT, "a board takes up to %d defects",
			       LINE_MAX_PLANTED);
	for (size_t i = 0; i < count; i++) {
		if (strlen(faults[i]) >= sizeof(planted.faults[i]))
			return FAILURE(err, STATUS_INPUT, "defect %zu is too long", i + 1);
		TRY(simulation_check_fault(faults[i], setup->plans, setup->socket_count, err));
		snprintf(planted.faults[i], sizeof(planted.faults[i]), "%s", faults[i]);
	}
	pthread_mutex_lock(&line->lock);
	line->planted = planted;
	floor_changed(line);
	pthread_mutex_unlock(&line->lock);
	return STATUS_OK;
}

static void copy_view(const struct line *line, struct line_view *view)
{
	const size_t count = line->setup.socket_count;
	const char *lot = line->setup.label.lot;
	char *leds = (char *)&view->sockets[count];

	view->version = line->version;
	view->simulated = line->setup.simulation != NULL;
	view->stopped = line->stop_reason[0] != '\0';
	memcpy(view->operator_name, line->operator_name, sizeof(view->operator_name));
	snprintf(view->lot, sizeof(view->lot), "%s", lot ? lot : "");
	view->planted = line->planted.count;
	view->next_chosen = line->chosen != PLAN_NONE;
	view->next_socket = floor_next_socket(line, view->next_chosen ? 1U << line->chosen : ~0U);
	view->last_job = line->last_job;
	view->tally = line->tally;
	for (uint64_t n = line->bulletin_count; n > 0 && view->bulletin_count < LINE_MAX_BULLETINS;
	     n--)
		view->bulletins[view->bulletin_count++] =
			line->bulletins[(n - 1) % LINE_MAX_BULLETINS];
	view->socket_count = count;
	for (size_t i = 0; i < count; i++) {
		const struct post *post = &line->posts[i];

		view->sockets[i] = post->view;
		view->sockets[i].must_open = post->view.state == SOCKET_WAITING && post->held[0] &&
					     strcmp(post->held, post->view.serial) != 0;
		view->sockets[i].leds = leds;
		leds = stpcpy(leds, post->leds) + 1;
	}
}

struct line_view *line_look(struct line *line)
{
	size_t size = sizeof(struct line_view);

	for (size_t i = 0; i < line->setup.socket_count; i++)
		size += sizeof(struct socket_view) + line->setup.plans[i]->led_count + 1;

	struct line_view *view = calloc(1, size);

	if (view) {
		pthread_mutex_lock(&line->lock);
		copy_view(line, view);
		pthread_mutex_unlock(&line->lock);
	}
	return view;
}

uint64_t line_wait(struct line *line, uint64_t seen, unsigned timeout_ms)
{
	const int64_t until_ms = steady_clock_ms() + timeout_ms;

	pthread_mutex_lock(&line->lock);
	while (line->version == seen && floor_sleep(line, &line->changed, until_ms))
		continue;

	const uint64_t version = line->version;

	pthread_mutex_unlock(&line->lock);
	return version;
}

int line_fd(const struct line *line)
{
	return line->fd;
}

void line_drain(struct line *line)
{
	eventfd_t count;

	eventfd_read(line->fd, &count);
}

static const struct kept_result *find_result(const struct line *line, uint64_t job)
{
	for (size_t i = 0; i < LINE_KEPT_RESULTS && i < line->result_count; i++) {
		if (line->results[i].summary.job == job)
			return &line->results[i];
	}
	return NULL;
}

enum job_state line_result(struct line *line, uint64_t job, struct summary *summary, json_t **json)
{
	pthread_mutex_lock(&line->lock);

	const struct kept_result *kept = find_result(line, job);
	char *text = kept && kept->json && json ? strdup(kept->json) : NULL;
	enum job_state state = kept ? JOB_ENDED : JOB_UNKNOWN;

	if (kept && summary)
		*summary = kept->summary;
	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if (post_is_busy(&line->posts[i]) && line->posts[i].view.job == job)
			state = JOB_RUNNING;
	}
	pthread_mutex_unlock(&line->lock);
	if (json)
		*json = text ? json_loads(text, 0, NULL) : NULL;
	free(text);
	return state;
}
