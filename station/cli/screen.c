#include "cli/screen.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/terminal.h"
#include "cli/verdict.h"

/* The second screen, with no cursor and no wrapping. */
#define ENTER "\033[?1049h\033[?25l\033[?7l"
#define LEAVE "\033[?7h\033[?25h\033[?1049l"

#define STYLE_BAR "7"
#define MOST_CELLS_A_SIDE 500

/* The least that a PASS in block letters takes. */
#define BANNER_ROWS 5
#define BANNER_COLUMNS 19

struct tally_text tally_describe(const struct tally *tally)
{
	const size_t *verdicts = tally->verdicts;
	struct tally_text made;

	snprintf(made.text, sizeof(made.text),
		 "%zu passed, %zu failed, %zu in error, %zu aborted, %zu scan%s refused",
		 verdicts[VERDICT_PASS], verdicts[VERDICT_FAIL], verdicts[VERDICT_ERROR],
		 verdicts[VERDICT_ABORTED], tally->refused, plural(tally->refused));
	return made;
}

/* Cuts up to that many rows off the top of the box. */
static struct box take_rows(struct box *box, int rows)
{
	struct box taken = *box;

	taken.rows = rows < box->rows ? rows : box->rows;
	box->row += taken.rows;
	box->rows -= taken.rows;
	return taken;
}

static struct box take_last_rows(struct box *box, int rows)
{
	rows = rows < box->rows ? rows : box->rows;
	box->rows -= rows;
	return (struct box){ box->row + box->rows, box->column, rows, box->columns };
}

static void add_line(struct canvas *canvas, struct box *box, const char *style, const char *head,
		     const char *text)
{
	take_rows(box, canvas_write(canvas, *box, style, "%s%s", head, text));
}

static void draw_findings(struct canvas *canvas, struct box box, const struct summary *last)
{
	const size_t count = last->finding_count;

	if (last->verdict != VERDICT_PASS && (last->verdict != VERDICT_FAIL || count == 0))
		add_line(canvas, &box, NULL, "", last->reason);
	for (size_t i = 0; i < last->warnings.count; i++)
		add_line(canvas, &box, STYLE_TROUBLE, "warning: ", last->warnings.items[i].text);
	for (size_t i = 0; i < count; i++) {
		if (i == SUMMARY_MAX_FINDINGS || (box.rows <= 1 && i > 0)) {
			canvas_write(canvas, box, NULL, "and %zu more, in the board's report",
				     count - i);
			return;
		}

		const int spare = i + 1 < count && box.rows > 1;
		struct box room = box;

		room.rows -= spare;
		take_rows(&box, canvas_write(canvas, room, NULL, "%s: %s",
					     last->findings[i].advisory ? "note" : "repair",
					     last->findings[i].text));
	}
}

static void draw_verdict(struct canvas *canvas, struct box box, const struct summary *last)
{
	const bool wordy = last->verdict != VERDICT_PASS || last->warnings.count > 0 ||
			   last->finding_count > 0;
	const char *style = verdict_style(last->verdict);
	const char *name = verdict_name(last->verdict);
	int rows = wordy ? box.rows * 2 / 3 : box.rows - 1;

	if (box.rows > BANNER_ROWS && rows < BANNER_ROWS)
		rows = BANNER_ROWS;
	if (rows >= BANNER_ROWS)
		canvas_banner(canvas, take_rows(&box, rows), style,
			      last->verdict == VERDICT_ABORTED ? "ABORT" : name);

	const struct box caption = take_rows(&box, 1);
	char detail[64] = "";

	if (last->stored) {
		snprintf(detail, sizeof(detail), " (%sattempt %u, %.1f s)",
			 last->kind == RUN_GOLDEN ? "golden, " : "", last->ticket.attempt,
			 last->seconds);
	}
	canvas_fill(canvas, caption, style, " ");
	canvas_write(canvas, caption, style, "%s %s%s", name, last->serial, detail);
	draw_findings(canvas, box, last);
}

/* Leaves the box with the middle rows of what it had. */
static void centre_rows(struct box *box, int rows)
{
	if (box->rows > rows)
		take_rows(box, (box->rows - rows) / 2);
}

static void draw_progress(struct canvas *canvas, struct box box, const struct socket_view *socket)
{
	const int bar_rows = box.rows > 6 ? 3 : 1;

	centre_rows(&box, 2 + bar_rows);
	if (box.rows > 1)
		add_line(canvas, &box, STYLE_HEADING, "Testing ", socket->serial);
	canvas_write(canvas, take_rows(&box, 1), NULL, "%s %d %%", step_name(socket->step),
		     (int)(100 * socket->step_done));
	canvas_bar(canvas, take_rows(&box, bar_rows), socket->done);
}

static void draw_body(struct canvas *canvas, struct box box, const struct socket_view *socket)
{
	switch (socket->state) {
	case SOCKET_IDLE:
		centre_rows(&box, 3);
		if (socket->trouble[0])
			add_line(canvas, &box, STYLE_TROUBLE, "Not ready: ", socket->trouble);
		else
			add_line(canvas, &box, STYLE_HEADING, "",
				 "Ready: load a board and scan it");
		break;
	case SOCKET_WAITING:
		centre_rows(&box, 3);
		add_line(canvas, &box, STYLE_HEADING,
			 socket->must_open ? "The last board is still in: open the lid and load "
					   : "Close the lid on ",
			 socket->serial);
		break;
	case SOCKET_TESTING:
		draw_progress(canvas, box, socket);
		break;
	case SOCKET_DONE:
		draw_verdict(canvas, box, &socket->last);
		break;
	}
}

static void draw_tile(struct canvas *canvas, struct box box, const struct line_view *view,
		      size_t index)
{
	const struct socket_view *socket = &view->sockets[index];
	const bool next = view->socket_count > 1 && view->next_socket == index;

	/* With a single row for each socket, its number stands before the news. */
	if (box.rows == 1) {
		canvas_write(canvas, box, STYLE_BAR, "%c%zu", next ? '>' : ' ', index + 1);
		box.column += 4;
		box.columns -= 4;
	} else {
		const struct box title = take_rows(&box, 1);
		const char *style = next ? STYLE_BAR : STYLE_HEADING;

		canvas_fill(canvas, title, style, canvas->unicode ? "─" : "-");
		canvas_write(canvas, title, style, "%sSocket %zu: %s ", next ? ">> NEXT >> " : "",
			     index + 1, socket->plan->fixture_name);
	}
	draw_body(canvas, box, socket);
}

/* How many tiles to a row give the largest letters or, if none have room, the most rows. */
static int tiles_across(struct box box, int count)
{
	int best = 1;
	double best_scale = 0;

	for (int across = 1; across <= count; across++) {
		const int rows = box.rows / ((count + across - 1) / across);
		const int columns = (box.columns + 1) / across - 1;
		const double by_height = (rows - 2.0) / BANNER_ROWS;
		const double by_width = columns / (1.5 * BANNER_COLUMNS);
		const double scale = by_height < by_width ? by_height : by_width;

		if (columns >= BANNER_COLUMNS && rows > 0 &&
		    (best_scale == 0 || scale > best_scale)) {
			best = across;
			best_scale = scale;
		}
	}
	return best;
}

static void draw_tiles(struct canvas *canvas, struct box box, const struct line_view *view)
{
	const int count = (int)view->socket_count;
	const int across = tiles_across(box, count);
	const int down = (count - 1) / across + 1;
	const int rows = down > 0 && box.rows >= down ? box.rows / down : 1;
	const int pitch = (box.columns + 1) / across;

	for (int i = 0; i < count && i / across * rows < box.rows; i++) {
		const struct box tile = { box.row + i / across * rows, i % across * pitch, rows,
					  pitch - 1 };

		draw_tile(canvas, tile, view, (size_t)i);
	}
}

static void draw_header(struct canvas *canvas, struct box box, const struct line_view *view)
{
	const struct tally *tally = &view->tally;
	const size_t unjudged = tally->verdicts[VERDICT_ERROR] + tally->verdicts[VERDICT_ABORTED];
	char others[48] = "";
	char yield[48] = "";

	if (unjudged > 0)
		snprintf(others, sizeof(others), "  %zu no verdict", unjudged);
	if (tally->first_tries > 0) {
		snprintf(yield, sizeof(yield), "  first-pass yield %.1f %%",
			 100.0 * (double)tally->first_passes / (double)tally->first_tries);
	}
	canvas_fill(canvas, box, STYLE_BAR, " ");
	canvas_write(canvas, box, STYLE_BAR, "%s%zu passed  %zu failed%s%s  %s%s%s",
		     view->simulated ? "SIMULATED  " : "", tally->verdicts[VERDICT_PASS],
		     tally->verdicts[VERDICT_FAIL], others, yield, view->operator_name,
		     view->lot[0] ? "  lot " : "", view->lot);
}

/* It stays up until a board is accepted, since a refused one may be taken for tested. */
static const struct bulletin *standing_bulletin(const struct line_view *view)
{
	const struct bulletin *newest = &view->bulletins[0];

	return view->bulletin_count > 0 && newest->after_job == view->last_job ? newest : NULL;
}

static void draw_message(struct canvas *canvas, struct box box, const struct line_view *view,
			 const char *alarm)
{
	const struct bulletin *bulletin = alarm ? NULL : standing_bulletin(view);
	const bool refusal = bulletin && bulletin->kind == BULLETIN_REFUSAL;
	const char *style = bulletin && bulletin->kind == BULLETIN_NEWS ? NULL : STYLE_TROUBLE;

	if (!alarm && !bulletin)
		return;
	canvas_fill(canvas, box, style, " ");
	canvas_write(canvas, box, style, "%s%s", refusal ? "REFUSED: " : "",
		     bulletin ? bulletin->text : alarm);
}

static void draw_prompt(struct canvas *canvas, struct box box, const struct line_view *view,
			const struct scan *typed)
{
	const int size = (int)(typed->size < SCAN_MAX_BYTES ? typed->size : SCAN_MAX_BYTES);
	const char *help = view->socket_count > 1 ? "SOCKET n chooses   ABORT stops   Ctrl-D ends"
						  : "ABORT stops   Ctrl-D ends";
	const int margin = box.columns - (int)strlen(help);

	canvas_write(canvas, box, STYLE_HEADING, "scan> %.*s_", size, typed->text);
	if (size + 10 < margin) {
		box.column += margin;
		box.columns -= margin;
		canvas_write(canvas, box, NULL, "%s", help);
	}
}

static bool locale_is_utf8(void)
{
	static const char *const names[] = { "LC_ALL", "LC_CTYPE", "LANG" };

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		const char *value = getenv(names[i]);

		if (value && *value)
			return strcasestr(value, "UTF-8") || strcasestr(value, "UTF8");
	}
	return false;
}

/* A serial console does not know its size. */
static int side(int reported, int usual)
{
	if (reported == 0)
		return usual;
	return reported < MOST_CELLS_A_SIDE ? reported : MOST_CELLS_A_SIDE;
}

void screen_draw(struct screen *screen, const struct line_view *view, const struct scan *typed,
		 const char *alarm)
{
	struct canvas *canvas = &screen->canvas;
	struct winsize size = { 0 };

	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);

	struct box box = { 0, 0, side(size.ws_row, 24), side(size.ws_col, 80) };

	if (!has_room(stderr) || !canvas_begin(canvas, box.rows, box.columns))
		return;
	if (!screen->entered)
		fputs(ENTER, stderr);
	screen->entered = true;
	canvas->unicode = locale_is_utf8();
	draw_header(canvas, take_rows(&box, 1), view);
	draw_prompt(canvas, take_last_rows(&box, 1), view, typed);
	draw_message(canvas, take_last_rows(&box, box.rows > 9 ? 2 : 1), view, alarm);
	draw_tiles(canvas, box, view);
	canvas_send(canvas, stderr);
}

void screen_leave(struct screen *screen)
{
	if (screen->entered)
		fputs(LEAVE, stderr);
	screen->entered = false;
	canvas_free(&screen->canvas);
}
