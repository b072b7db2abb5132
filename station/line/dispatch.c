/* Gives each scan to a socket, or says why not. docs/line.md has the rules. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "line/barcode.h"
#include "line/floor.h"
#include "line/label.h"
#include "line/rules.h"
#include "line/scan.h"
#include "line/socket.h"

#define SOCKET_WORD "SOCKET"
#define ABORT_WORD "ABORT"

/* A scanner that reads one label twice does so well within this. */
#define DOUBLE_SCAN_MS 2000

/* One scan on its way. Sets of sockets have a bit for each. */
struct dispatch {
	struct line *line;
	enum scan_source source;
	size_t wanted; /* the socket that was asked for, or PLAN_NONE */
	struct label labels[LINE_MAX_SOCKETS];
	bool names_socket; /* it looks like a socket's label, sound or not */
	unsigned suited;   /* the sockets that it may go to */
	struct line_answer answer;
};

/* Returns false, so that a check can end with it. */
PRINTF_LIKE(4, 5)
static bool answer(struct dispatch *dispatch, enum answer_kind kind, const char *code,
		   const char *format, ...)
{
	va_list values;

	dispatch->answer.kind = kind;
	dispatch->answer.code = code;
	va_start(values, format);
	vsnprintf(dispatch->answer.text, sizeof(dispatch->answer.text), format, values);
	va_end(values);
	return false;
}

static bool refuse(struct dispatch *dispatch, const struct notice *notice)
{
	return answer(dispatch, ANSWER_REFUSED, notice->code, "%s", notice->text);
}

static bool defer(struct dispatch *dispatch)
{
	return answer(dispatch, ANSWER_LATER, "later", "its turn has not come");
}

static const char *name_of(const struct dispatch *dispatch, size_t socket)
{
	return dispatch->line->setup.plans[socket]->fixture_name;
}

static bool want_socket(struct dispatch *dispatch, const char *name)
{
	dispatch->wanted = line_find_socket(dispatch->line, name);
	return dispatch->wanted != PLAN_NONE ||
	       answer(dispatch, ANSWER_REFUSED, "no_socket",
		      "there is no socket \"%s\"; give a fixture's name, or 1 to %zu",
		      legible(name).text, dispatch->line->setup.socket_count);
}

/* What follows "SOCKET " or "SOCKET-", or NULL. */
static const char *socket_named_by(const char *text)
{
	const size_t length = strlen(SOCKET_WORD);

	if (strncasecmp(text, SOCKET_WORD, length) != 0 ||
	    (text[length] != ' ' && text[length] != '-'))
		return NULL;
	return text + length + 1;
}

static void set_choice(struct line *line, size_t socket)
{
	line->choice_lost = false;
	pthread_mutex_lock(&line->lock);
	line->chosen = socket;
	pthread_mutex_unlock(&line->lock);
}

static void choose_socket(struct dispatch *dispatch, const char *name)
{
	if (!want_socket(dispatch, name))
		return;
	set_choice(dispatch->line, dispatch->wanted);
	dispatch->answer.socket = dispatch->wanted;
	answer(dispatch, ANSWER_NOTED, "socket", "socket %zu (%s) is chosen", dispatch->wanted + 1,
	       name_of(dispatch, dispatch->wanted));
}

static void abort_tests(struct dispatch *dispatch)
{
	struct line *line = dispatch->line;
	size_t count = 0;

	for (size_t i = 0; i < line->setup.socket_count; i++)
		count += (dispatch->wanted == PLAN_NONE || dispatch->wanted == i) &&
			 line_abort(line, i);
	set_choice(line, PLAN_NONE);
	answer(dispatch, ANSWER_NOTED, "abort", count ? "aborted" : "there is no test to abort");
}

static bool change_operator(struct dispatch *dispatch, const char *badge)
{
	struct error err;

	if (line_set_operator(dispatch->line, badge, &err) != STATUS_OK)
		return answer(dispatch, ANSWER_REFUSED, "badge", "%s", err.message);
	return answer(dispatch, ANSWER_NOTED, "operator", "the operator is now %s", badge);
}

static void read_bare_serial(struct label *label, const struct plan *plan, const char *text)
{
	struct error err;

	*label = (struct label){ .kind = LABEL_BOARD };
	if (plan_check_serial(plan, text, &err) == STATUS_OK) {
		snprintf(label->serial, sizeof(label->serial), "%.*s", PLAN_MAX_SERIAL_BYTES, text);
	} else {
		label->kind = LABEL_REFUSED;
		notice_set(&label->refusal, "pattern", "%s", err.message);
	}
}

/* True if it is a board, for which there is a socket. */
static bool read_labels(struct dispatch *dispatch, const char *text)
{
	const struct line_setup *setup = &dispatch->line->setup;
	const size_t wanted = dispatch->wanted;
	unsigned suited = 0;

	for (size_t i = 0; i < setup->socket_count; i++) {
		struct label *label = &dispatch->labels[i];

		if (dispatch->source == SCAN_SERIAL)
			read_bare_serial(label, setup->plans[i], text);
		else
			label_read(label, setup->plans[i], text);
		if (label->kind == LABEL_BADGE)
			return change_operator(dispatch, label->badge);
		suited |= (unsigned)(label->kind == LABEL_BOARD) << i;
	}
	if (!suited)
		return refuse(dispatch,
			      &dispatch->labels[wanted == PLAN_NONE ? 0 : wanted].refusal);
	if (wanted != PLAN_NONE && !(suited >> wanted & 1)) {
		return answer(dispatch, ANSWER_REFUSED, "wrong_socket",
			      "\"%s\" is another product: socket %zu (%s) tests %s boards",
			      legible(text).text, wanted + 1, name_of(dispatch, wanted),
			      setup->plans[wanted]->board_name);
	}
	dispatch->suited = wanted == PLAN_NONE ? suited : 1U << wanted;
	memcpy(dispatch->answer.serial, dispatch->labels[ffs((int)dispatch->suited) - 1].serial,
	       SERIAL_SIZE);
	return true;
}

/* A label that stays under the scanner goes on being refused. */
static bool check_not_double(struct dispatch *dispatch)
{
	struct line *line = dispatch->line;
	const char *serial = dispatch->answer.serial;
	const int64_t now_ms = steady_clock_ms();

	if (dispatch->source != SCAN_LIVE || strcmp(serial, line->last_scanned) != 0 ||
	    now_ms - line->last_scanned_ms >= DOUBLE_SCAN_MS)
		return true;
	line->last_scanned_ms = now_ms;
	return answer(dispatch, ANSWER_REFUSED, "double_scan",
		      "%s was scanned twice; to test it again, wait %d s", serial,
		      DOUBLE_SCAN_MS / 1000);
}

/* Any other socket would test the board that lies there under this one's serial. */
static bool check_choice(struct dispatch *dispatch)
{
	if (!dispatch->line->choice_lost || dispatch->source == SCAN_SERIAL ||
	    dispatch->wanted != PLAN_NONE)
		return true;
	return answer(dispatch, ANSWER_REFUSED, "socket_unknown",
		      "%s was NOT tested, as its socket's label was refused; scan both again",
		      dispatch->answer.serial);
}

/* Runs begin in the list's order, and a broken socket must not use the list up on ERRORs. */
static bool await_turn(struct dispatch *dispatch)
{
	const struct line *line = dispatch->line;
	const int64_t now_ms = steady_clock_ms();
	unsigned sound = 0;

	for (size_t i = 0; i < line->setup.socket_count; i++) {
		const struct post *post = &line->posts[i];
		const bool up_to_operator =
			post->view.state == SOCKET_WAITING && !line->setup.simulation;

		if (post_is_busy(post) && !post->begun && !up_to_operator)
			return defer(dispatch);
		if (!post->view.trouble[0] && now_ms >= post->shunned_until_ms)
			sound |= 1U << i;
	}
	if (dispatch->suited & sound)
		dispatch->suited &= sound;
	return true;
}

/* A board that is scanned again is taken to be where it was. */
static bool locate_board(struct dispatch *dispatch)
{
	const char *serial = dispatch->answer.serial;

	for (size_t i = 0; i < dispatch->line->setup.socket_count; i++) {
		const struct post *post = &dispatch->line->posts[i];
		const bool shown = strcmp(post->view.serial, serial) == 0;
		const bool held = strcmp(post->held, serial) == 0;
		const bool can_retest = !post_is_busy(post) && dispatch->suited >> i & 1;

		if (can_retest && (held || (shown && !post->view.plan->pins[PIN_PRESENT].wired))) {
			dispatch->suited = 1U << i;
		} else if (held || (shown && post_is_busy(post))) {
			if (dispatch->source == SCAN_LISTED)
				return defer(dispatch);
			return answer(dispatch, ANSWER_REFUSED, "in_socket",
				      "%s is already in socket %zu (%s)", serial, i + 1,
				      name_of(dispatch, i));
		}
	}
	return true;
}

/* With two boards scanned for one open lid, nobody can say which it will close on. */
static bool refuse_as_busy(struct dispatch *dispatch)
{
	struct line *line = dispatch->line;
	bool withdrawn = false;

	for (size_t i = 0; dispatch->source == SCAN_LIVE && i < line->setup.socket_count; i++) {
		if (dispatch->suited >> i & 1 && line->posts[i].view.state == SOCKET_WAITING)
			withdrawn |= post_abort(&line->posts[i], "another board was scanned first");
	}
	return answer(
		dispatch, ANSWER_REFUSED, "busy", "%s was NOT tested, as %s; %s",
		dispatch->answer.serial,
		dispatch->wanted == PLAN_NONE ? "no socket is free" : "its socket is busy",
		withdrawn ? "the scan before it is withdrawn too, so scan the board that goes in"
			  : "scan it again after the verdict");
}

static bool check_running(struct dispatch *dispatch)
{
	return !dispatch->line->stop_reason[0] ||
	       answer(dispatch, ANSWER_REFUSED, "stopped", "the line has stopped");
}

static bool route(struct dispatch *dispatch)
{
	if (!check_running(dispatch) ||
	    (dispatch->source == SCAN_LISTED && !await_turn(dispatch)) || !locate_board(dispatch))
		return false;
	dispatch->answer.socket = floor_next_socket(dispatch->line, dispatch->suited);
	if (dispatch->answer.socket != PLAN_NONE)
		return true;
	return dispatch->source == SCAN_LISTED ? defer(dispatch) : refuse_as_busy(dispatch);
}

static bool admit(struct dispatch *dispatch, struct order *order)
{
	struct line *line = dispatch->line;
	const size_t socket = dispatch->answer.socket;
	const struct label *label = &dispatch->labels[socket];
	const char *lot = label->lot[0] ? label->lot : line->setup.label.lot;
	struct admission admission = { .kind = line->setup.label.kind };
	enum status status = STATUS_OK;
	struct error err;

	/* A study tests the same boards over and over, which production's rules would refuse. */
	if (admission.kind != RUN_STUDY)
		status = rules_admit(line->store, line->setup.plans[socket], label->serial,
				     wall_clock_ms(), &admission, &err);
	if (status == STATUS_INPUT)
		return refuse(dispatch, &admission.refusal);
	*order = (struct order){ .kind = admission.kind, .warnings = admission.warnings };
	if (status != STATUS_OK)
		order->obstacle = err;
	memcpy(order->serial, label->serial, SERIAL_SIZE);
	snprintf(order->lot, sizeof(order->lot), "%s", lot ? lot : "");
	return true;
}

static void accept_order(struct dispatch *dispatch, const struct order *order)
{
	struct line *line = dispatch->line;
	const size_t socket = dispatch->answer.socket;
	struct post *post = &line->posts[socket];
	struct socket_view *view = &post->view;

	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if (i == socket || strcmp(line->posts[i].view.serial, order->serial) == 0)
			post_clear(&line->posts[i]);
	}
	post->order = *order;
	post->order.job = ++line->last_job;
	post->order.planted = line->planted;
	memcpy(post->order.operator_name, line->operator_name, sizeof(line->operator_name));
	post->begun = false;
	post->abort = NULL;
	view->state = view->plan->pins[PIN_PRESENT].wired ? SOCKET_WAITING : SOCKET_TESTING;
	view->job = line->last_job;
	view->step = STEP_POWER;
	view->step_done = view->done = 0;
	memcpy(view->serial, order->serial, SERIAL_SIZE);
	line->planted.count = 0;
	if (dispatch->source != SCAN_SERIAL)
		line->chosen = PLAN_NONE;
	memcpy(line->last_scanned, order->serial, SERIAL_SIZE);
	line->last_scanned_ms = steady_clock_ms();
	dispatch->answer.job = line->last_job;
	answer(dispatch, ANSWER_ACCEPTED, "accepted", "%s goes to socket %zu (%s)", order->serial,
	       socket + 1, name_of(dispatch, socket));
	pthread_cond_signal(&post->called);
	floor_changed(line);
}

/* The socket stays free while the rules are asked, since only the desk fills one. */
static void place_board(struct dispatch *dispatch)
{
	struct line *line = dispatch->line;
	struct order order;

	pthread_mutex_lock(&line->lock);

	const bool routed = route(dispatch);

	pthread_mutex_unlock(&line->lock);
	if (!routed || !admit(dispatch, &order))
		return;
	pthread_mutex_lock(&line->lock);
	if (check_running(dispatch))
		accept_order(dispatch, &order);
	pthread_mutex_unlock(&line->lock);
}

static void take_scan(struct dispatch *dispatch, const struct line_scan *given)
{
	struct scan scan = { .size = given->size };
	const char *text = "";
	struct error err;

	if (given->socket && !want_socket(dispatch, given->socket))
		return;
	if (given->size <= SCAN_MAX_BYTES)
		memcpy(scan.text, given->bytes, given->size);

	const bool readable = scan_take(&scan, &text, &err) == STATUS_OK;
	const char *words = barcode_data(text);

	dispatch->names_socket = dispatch->source != SCAN_SERIAL && strcasestr(text, SOCKET_WORD);
	if (dispatch->source == SCAN_LATE)
		answer(dispatch, ANSWER_REFUSED, "late",
		       "it came while the line was held up; scan again");
	else if (!readable)
		answer(dispatch, ANSWER_REFUSED, "unreadable", "%s", err.message);
	else if (dispatch->names_socket && socket_named_by(words))
		choose_socket(dispatch, socket_named_by(words));
	else if (dispatch->source == SCAN_LIVE && strcasecmp(words, ABORT_WORD) == 0)
		abort_tests(dispatch);
	else if (read_labels(dispatch, text) && check_choice(dispatch) &&
		 check_not_double(dispatch))
		place_board(dispatch);
}

/* The refused board may be in the socket already, under the PASS of the one before. */
static void take_down_pass(struct dispatch *dispatch)
{
	struct line *line = dispatch->line;
	const unsigned among = dispatch->wanted == PLAN_NONE ? ~0U : 1U << dispatch->wanted;
	const size_t next = floor_next_socket(line, dispatch->suited ? dispatch->suited : among);

	for (size_t i = 0; i < line->setup.socket_count; i++) {
		if ((i == next || line->choice_lost) &&
		    line->posts[i].view.last.verdict == VERDICT_PASS)
			post_clear(&line->posts[i]);
	}
}

static void publish(struct dispatch *dispatch)
{
	const struct line_answer *given = &dispatch->answer;
	struct line *line = dispatch->line;

	if (given->kind == ANSWER_NOTED)
		floor_announce(line, BULLETIN_NEWS, given->code, given->text);
	if (given->kind != ANSWER_REFUSED)
		return;
	if (strcmp(given->code, "double_scan") != 0 && strcmp(given->code, "in_socket") != 0)
		take_down_pass(dispatch);

	const bool lost =
		dispatch->names_socket && !given->serial[0] && line->setup.socket_count > 1;

	/* In a list, a choice is for the next scan alone. */
	if (lost || dispatch->source == SCAN_LISTED) {
		line->chosen = PLAN_NONE;
		line->choice_lost = lost;
	}
	line->tally.refused++;
	floor_announce(line, BULLETIN_REFUSAL, given->code, given->text);
}

struct line_answer line_submit(struct line *line, const struct line_scan *scan)
{
	struct dispatch dispatch = {
		.line = line,
		.source = scan->source,
		.answer.socket = PLAN_NONE,
	};

	pthread_mutex_lock(&line->desk);
	/* Only the desk changes what is chosen. */
	dispatch.wanted = scan->source == SCAN_SERIAL ? PLAN_NONE : line->chosen;
	take_scan(&dispatch, scan);
	pthread_mutex_lock(&line->lock);
	publish(&dispatch);
	pthread_mutex_unlock(&line->lock);
	pthread_mutex_unlock(&line->desk);
	return dispatch.answer;
}
