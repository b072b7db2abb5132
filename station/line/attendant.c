#include "line/attendant.h"

#include <stdio.h>
#include <string.h>

/* The lid has moved once that many looks agree, which outlasts a contact's bounce. */
#define LID_STEADY_LOOKS 5

#define RETRY_MS 1000

static void set_trouble(const struct attendant *attendant, const char *text)
{
	struct socket_view *view = &attendant->post->view;

	pthread_mutex_lock(&attendant->line->lock);
	if (strcmp(view->trouble, text) != 0) {
		snprintf(view->trouble, sizeof(view->trouble), "%s", text);
		floor_changed(attendant->line);
	}
	pthread_mutex_unlock(&attendant->line->lock);
}

void attendant_set_ready(struct attendant *attendant, bool ready)
{
	attendant->ready = ready;
	attendant->retry_at_ms = steady_clock_ms() + RETRY_MS;
	if (ready)
		set_trouble(attendant, "");
}

static void lose_fixture(struct attendant *attendant, const struct error *err)
{
	if (attendant->ready) {
		post_announce(attendant->line, attendant->post, BULLETIN_WARNING, "not_ready",
			      "the fixture is not ready, and will be tried again: %s",
			      err->message);
	}
	attendant_set_ready(attendant, false);
	set_trouble(attendant, err->message);
}

enum status attendant_connect(struct attendant *attendant, struct error *err)
{
	const enum status status = socket_connect(attendant->socket, err);

	attendant->lamps = LAMPS_OFF;
	if (status == STATUS_OK)
		attendant_set_ready(attendant, true);
	else
		lose_fixture(attendant, err);
	return status;
}

enum status attendant_store_late(struct attendant *attendant, struct error *err)
{
	const struct run_ticket *unstored = socket_unstored(attendant->socket);

	if (!unstored)
		return STATUS_OK;
	attendant_send_deputy(attendant);

	const enum status status = socket_store(attendant->socket, err);

	attendant_recall_deputy(attendant);
	TRY(status);
	post_announce(attendant->line, attendant->post, BULLETIN_NEWS, "stored_late",
		      "the result of run %s, which was shown as an error, is stored after all",
		      unstored->run);
	return STATUS_OK;
}

static void recover(struct attendant *attendant)
{
	struct error err;

	if (attendant->ready || steady_clock_ms() < attendant->retry_at_ms)
		return;
	if (attendant_connect(attendant, &err) == STATUS_OK &&
	    attendant_store_late(attendant, &err) != STATUS_OK) {
		attendant_set_ready(attendant, false);
		set_trouble(attendant, err.message);
	}
}

void attendant_set_lamps(struct attendant *attendant, enum lamps lamps)
{
	struct error err;

	if (lamps == attendant->lamps)
		return;
	attendant->lamps = lamps;
	if (sequencer_set_lamps(socket_parts(attendant->socket).sequencer, lamps, &err) !=
	    STATUS_OK)
		lose_fixture(attendant, &err);
}

enum lamps lamps_for(enum verdict verdict)
{
	if (verdict == VERDICT_PASS)
		return LAMPS_PASS;
	return verdict == VERDICT_FAIL ? LAMPS_FAIL : LAMPS_OFF;
}

/* Once the lid has been open, what it closes on is another board. */
void attendant_move_lid(struct attendant *attendant, bool closed)
{
	attendant->lid_closed = closed;
	attendant->lid_doubts = 0;
	pthread_mutex_lock(&attendant->line->lock);
	if (closed)
		post_clear(attendant->post);
	else
		attendant->post->held[0] = '\0';
	if (!closed && attendant->post->view.state == SOCKET_TESTING)
		post_abort(attendant->post, "the lid was opened");
	floor_changed(attendant->line);
	pthread_mutex_unlock(&attendant->line->lock);
}

enum status attendant_look_at_lid(struct attendant *attendant, struct error *err)
{
	bool closed = false;

	TRY(sequencer_read_lid(socket_parts(attendant->socket).sequencer, &closed, err));
	if (closed == attendant->lid_closed)
		attendant->lid_doubts = 0;
	else if (++attendant->lid_doubts >= LID_STEADY_LOOKS)
		attendant_move_lid(attendant, closed);
	return STATUS_OK;
}

static bool can_watch_lid(const struct attendant *attendant)
{
	return attendant->post->view.plan->pins[PIN_PRESENT].wired &&
	       !socket_parts(attendant->socket).sim && attendant->ready;
}

static void mind_lid(struct attendant *attendant)
{
	struct error err;

	if (can_watch_lid(attendant) && attendant_look_at_lid(attendant, &err) != STATUS_OK)
		lose_fixture(attendant, &err);
}

/* False if the deputy is recalled first. */
static bool await_next_look(struct attendant *attendant)
{
	const int64_t until_ms = steady_clock_ms() + LID_LOOK_MS;
	struct line *line = attendant->line;

	pthread_mutex_lock(&line->lock);
	while (!attendant->deputy_recalled && floor_sleep(line, &attendant->post->called, until_ms))
		continue;

	const bool recalled = attendant->deputy_recalled;

	pthread_mutex_unlock(&line->lock);
	return !recalled;
}

static void *deputise(void *attendant)
{
	while (await_next_look(attendant))
		mind_lid(attendant);
	return NULL;
}

void attendant_send_deputy(struct attendant *attendant)
{
	if (attendant->deputy_out || !can_watch_lid(attendant))
		return;
	attendant->deputy_recalled = false;
	attendant->deputy_out = pthread_create(&attendant->deputy, NULL, deputise, attendant) == 0;
	if (!attendant->deputy_out)
		lose_fixture(attendant, &(struct error){ "no thread is left to watch the lid" });
}

void attendant_recall_deputy(struct attendant *attendant)
{
	if (!attendant->deputy_out)
		return;
	pthread_mutex_lock(&attendant->line->lock);
	attendant->deputy_recalled = true;
	pthread_cond_signal(&attendant->post->called);
	pthread_mutex_unlock(&attendant->line->lock);
	pthread_join(attendant->deputy, NULL);
	attendant->deputy_out = false;
}

static enum lamps lamps_due(const struct post *post)
{
	return post->view.state == SOCKET_DONE ? lamps_for(post->view.last.verdict) : LAMPS_OFF;
}

bool attendant_await_order(struct attendant *attendant)
{
	struct line *line = attendant->line;
	struct post *post = attendant->post;

	for (;;) {
		const bool watching = can_watch_lid(attendant);

		pthread_mutex_lock(&attendant->line->lock);
		if (!post_is_busy(post) && !line->stop_reason[0] &&
		    lamps_due(post) == attendant->lamps)
			floor_sleep(line, &post->called,
				    steady_clock_ms() + (watching ? LID_LOOK_MS : RETRY_MS));

		const bool busy = post_is_busy(post);
		const bool stopped = line->stop_reason[0] != '\0';
		const enum lamps lamps = lamps_due(post);

		pthread_mutex_unlock(&attendant->line->lock);
		if (busy || stopped)
			return busy;
		attendant_set_lamps(attendant, lamps);
		recover(attendant);
		mind_lid(attendant);
	}
}
