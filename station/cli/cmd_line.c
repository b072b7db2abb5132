#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/scanner.h"
#include "cli/screen.h"
#include "cli/shift.h"
#include "cli/terminal.h"

#define REDRAW_MS 100

/* How far a list may run ahead of a slow socket's result. The line keeps them all. */
#define MOST_UNSHOWN (LINE_KEPT_RESULTS / 2)

enum source {
	SOURCE_INPUT,
	SOURCE_PORT,
	SCANNER_COUNT,
};

struct desk {
	struct shift shift;
	struct scanner scanners[SCANNER_COUNT];
	bool live;  /* a person is scanning, and it is no list */
	bool ended; /* the input has */
	bool has_screen;
	struct screen screen;
	int64_t drawn_ms;
	const char *alarm; /* for the screen, or NULL */
	struct terminal_signals events;
	uint64_t unshown[MOST_UNSHOWN]; /* jobs, oldest first */
	size_t unshown_count;
};

/* Before anything is printed. */
static void make_way(struct desk *desk)
{
	screen_leave(&desk->screen);
	progress_erase(&desk->shift.bench.progress);
	desk->drawn_ms = 0;
}

/* Standard output gets no line for a scan that was withdrawn while it waited for the lid. */
static enum status show_result(struct desk *desk, const struct summary *summary, json_t *json,
			       struct error *err)
{
	make_way(desk);
	if (summary->verdict != VERDICT_ABORTED || summary->stored)
		return shift_show(&desk->shift, summary, json,
				  is_terminal(desk->shift.bench.output.stream), err);
	json_decref(json);
	say("%s: %s", summary->serial, summary->reason);
	return STATUS_OK;
}

/* A list's results come in its order, and a person's as they end. */
static enum status show_results(struct desk *desk, struct error *err)
{
	for (size_t i = 0; i < desk->unshown_count;) {
		struct summary summary;
		json_t *json = NULL;

		if (line_result(desk->shift.line, desk->unshown[i], &summary, &json) != JOB_ENDED) {
			if (!desk->live)
				break;
			i++;
			continue;
		}
		desk->unshown_count--;
		memmove(&desk->unshown[i], &desk->unshown[i + 1],
			(desk->unshown_count - i) * sizeof(*desk->unshown));
		TRY(show_result(desk, &summary, json, err));
	}
	return STATUS_OK;
}

static void submit(struct desk *desk, struct scanner *scanner)
{
	if (!scanner->whole || desk->unshown_count == MOST_UNSHOWN)
		return;

	const struct line_answer answer = scanner_submit(scanner, desk->shift.line);

	if (answer.kind == ANSWER_ACCEPTED)
		desk->unshown[desk->unshown_count++] = answer.job;
	if (answer.kind == ANSWER_ACCEPTED && desk->live && !desk->has_screen)
		say("%s", answer.text);
	if (answer.kind == ANSWER_REFUSED && desk->live && is_terminal(stderr))
		fputc('\a', stderr);
}

static void tell(struct desk *desk, const struct line_view *view)
{
	if (shift_has_bulletins(&desk->shift, view)) {
		make_way(desk);
		shift_tell_bulletins(&desk->shift, view);
	}
	if (steady_clock_ms() - desk->drawn_ms < REDRAW_MS)
		return;
	desk->drawn_ms = steady_clock_ms();
	if (desk->has_screen)
		screen_draw(&desk->screen, view, &desk->scanners[SOURCE_INPUT].scan, desk->alarm);
	else
		progress_follow(&desk->shift.bench.progress, view);
}

static void mind_port(struct desk *desk)
{
	struct scanner *scanner = &desk->scanners[SOURCE_PORT];
	const char *news = scanner_mind_port(scanner);

	if (!news)
		return;
	make_way(desk);
	say("%s", news);
	desk->alarm = scanner->fd < 0 ? news : NULL;
}

/* With every board off, and the terminal as it was found. */
static void suspend(struct desk *desk)
{
	make_way(desk);
	scanner_set_raw(&desk->scanners[SOURCE_INPUT], false);
	terminal_signals_suspend(&desk->events);
	scanner_set_raw(&desk->scanners[SOURCE_INPUT], true);
	signals_hold_suspension(true);
	for (enum source i = 0; i < SCANNER_COUNT; i++)
		scanner_discard(&desk->scanners[i], desk->shift.line);
}

/* A list is read only as fast as it is tested. */
static int fd_to_read(const struct desk *desk, enum source source, const struct line_view *view)
{
	const struct scanner *scanner = &desk->scanners[source];
	const bool full = view->next_socket == PLAN_NONE || desk->events.suspension_asked;

	return desk->ended || scanner->whole || (full && !desk->live) ? -1 : scanner->fd;
}

static enum status listen_once(struct desk *desk, const struct line_view *view, struct error *err)
{
	struct pollfd sources[] = {
		{ .fd = fd_to_read(desk, SOURCE_INPUT, view), .events = POLLIN },
		{ .fd = fd_to_read(desk, SOURCE_PORT, view), .events = POLLIN },
		{ .fd = line_fd(desk->shift.line), .events = POLLIN },
		{ .fd = desk->shift.bench.signals.fd, .events = POLLIN },
		{ .fd = desk->events.fd, .events = POLLIN },
	};

	if (poll(sources, COUNT_OF(sources), REDRAW_MS) < 0 && errno != EINTR)
		return FAILURE(err, STATUS_STATION, "cannot wait for scans: %s", strerror(errno));
	line_drain(desk->shift.line);
	if (terminal_signals_read(&desk->events))
		make_way(desk);
	for (enum source i = 0; i < SCANNER_COUNT && !signals_pending_reason(); i++)
		TRY(scanner_listen(&desk->scanners[i], sources[i].revents, desk->shift.line, err));
	return STATUS_OK;
}

/* Ctrl-D lets running tests finish, but nobody is left to close a lid. */
static void notice_end(struct desk *desk, const struct line_view *view)
{
	const struct scanner *input = &desk->scanners[SOURCE_INPUT];

	if (input->fd >= 0 || input->whole || (desk->live && !input->on_terminal))
		return;
	desk->ended = true;
	for (size_t i = 0; desk->live && !view->simulated && i < view->socket_count; i++) {
		if (view->sockets[i].state == SOCKET_WAITING)
			line_abort(desk->shift.line, i);
	}
}

static bool is_over(const struct desk *desk)
{
	return desk->ended && desk->unshown_count == 0;
}

static enum status work_once(struct desk *desk, struct error *err)
{
	/* Before the results, so that no list goes on past one that could not be written. */
	struct line_view *view = line_look(desk->shift.line);

	if (!view)
		return OUT_OF_MEMORY(err);

	enum status status = show_results(desk, err);

	if (status == STATUS_OK) {
		if (desk->events.suspension_asked && desk->unshown_count == 0)
			suspend(desk);
		mind_port(desk);
		notice_end(desk, view);
		tell(desk, view);
		if (!is_over(desk))
			status = listen_once(desk, view, err);
	}
	for (enum source i = 0; status == STATUS_OK && i < SCANNER_COUNT; i++)
		submit(desk, &desk->scanners[i]);
	free(view);
	return status;
}

static enum status open_scanners(struct desk *desk, const char *port, struct error *err)
{
	struct scanner *input = &desk->scanners[SOURCE_INPUT];

	scanner_open_input(input);
	desk->scanners[SOURCE_PORT].fd = -1;
	desk->live = port || input->on_terminal;
	if (port && !input->on_terminal)
		input->fd = -1;
	return port ? scanner_open_port(&desk->scanners[SOURCE_PORT], port, err) : STATUS_OK;
}

static enum status desk_open(struct desk *desk, struct error *err)
{
	struct bench *bench = &desk->shift.bench;
	const struct arguments *arguments = bench->arguments;

	TRY(open_scanners(desk, option_text(arguments, OPTION_SCANNER), err));
	TRY(shift_open(&desk->shift, desk->live, err));
	TRY(output_append(&bench->output, err));
	desk->has_screen =
		desk->live && bench->progress.enabled &&
		!(option_given(arguments, OPTION_JSON) && is_terminal(bench->output.stream));
	/* In the background this stops the process, and so must come before any board. */
	scanner_set_raw(&desk->scanners[SOURCE_INPUT], true);
	TRY(terminal_signals_open(&desk->events, err));
	if (desk->live && !desk->has_screen)
		say("ready for scans");
	return STATUS_OK;
}

static void sum_up(struct desk *desk)
{
	struct line_view *view = line_look(desk->shift.line);

	make_way(desk);
	if (view)
		shift_tell_bulletins(&desk->shift, view);
	if (view && is_terminal(stderr))
		fprintf(stderr, "%s\n", tally_describe(&view->tally).text);
	free(view);
}

/* A signal ends the line, but the results up to it are whole, and are shown. */
static enum status desk_work(struct desk *desk, struct error *err)
{
	enum status status = STATUS_OK;

	TRY(desk_open(desk, err));
	while (status == STATUS_OK && !is_over(desk) && !signals_pending_reason())
		status = work_once(desk, err);
	make_way(desk);
	shift_stop(&desk->shift, status == STATUS_OK ? "the line was closed" : err->message);
	if (status == STATUS_OK)
		status = show_results(desk, err);
	sum_up(desk);
	return status;
}

static int run(const struct arguments *arguments, const char *operand)
{
	struct desk desk = { .events.fd = -1 };
	struct error err;
	enum status status = bench_prepare(&desk.shift.bench, arguments, NULL, &err);

	(void)operand;
	if (status != STATUS_OK)
		return conclude(status, &err);
	status = desk_work(&desk, &err);
	for (enum source i = 0; i < SCANNER_COUNT; i++)
		scanner_close(&desk.scanners[i]);
	terminal_signals_close(&desk.events);
	status = shift_finish(&desk.shift, status, &err);
	if (status == STATUS_OK && signals_pending_reason())
		status = FAILURE(&err, STATUS_ABORTED, "%s", signals_pending_reason());
	return conclude(status, &err);
}

const struct command command_line = {
	.name = "line",
	.summary = "Test a board for each scan, until the input ends",
	.details = "Reads scans, each ended by CR, LF or Tab, and prints one line per board. Give\n"
		   "--fixture once for each socket. On a terminal it shows the operator's screen.\n"
		   "Exits 0 at the end of the input, whatever the verdicts.\n",
	.example = "line --fixture fixtures/reference.ini --simulate --operator OP-17",
	.options = SHIFT_OPTIONS | OPTION_BIT(OPTION_SCANNER),
	.required = OPTION_BIT(OPTION_FIXTURE),
	.several_fixtures = true,
	.run = run,
};
