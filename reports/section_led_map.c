#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "db/packed.h"
#include "reports/html.h"
#include "reports/led_map.h"
#include "reports/section.h"

#define LEDS_OF_RUN                                                                                \
	" FROM run_row r JOIN plan_led p USING (plan_id)"                                          \
	" JOIN led_row l ON l.id = r.first_led_row + p.position WHERE r.run = ?1"

/* Sorted by chip, SW and CS. */
struct board {
	struct map_led *leds;
	size_t count;
	bool tested;
};

static enum led_mark mark_of(int64_t state)
{
	const enum outcome outcome = (enum outcome)(state & LED_STATE_OUTCOME);

	if (state & LED_STATE_SHORT)
		return MARK_SHORT;
	if (state & LED_STATE_OPEN)
		return MARK_OPEN;
	if (outcome_fails(outcome))
		return MARK_OUT_OF_LIMITS;
	if (outcome == OUTCOME_NONE)
		return MARK_UNTESTED;
	return outcome == OUTCOME_MARGINAL ? MARK_MARGINAL : MARK_PASS;
}

static enum status add_led(struct board *board, const struct query *row, struct error *err)
{
	struct map_led *led = &board->leds[board->count++];

	*led = (struct map_led){
		.chip = strdup(query_text(row, 0)),
		.name = strdup(query_text(row, 1)),
		.colour = strdup(query_text(row, 2)),
		.sw = (int)query_int(row, 3),
		.cs = (int)query_int(row, 4),
		.x = query_real(row, 5),
		.y = query_real(row, 6),
		.current_ma = query_is_null(row, 7) ? NAN : packed_value(query_int(row, 7)),
		.mark = mark_of(query_int(row, 8)),
	};
	board->tested |= query_int(row, 8) != 0;
	return led->chip && led->name && led->colour ? STATUS_OK : OUT_OF_MEMORY(err);
}

static enum status board_load(struct board *board, const struct section *section, struct error *err)
{
	enum status status = STATUS_OK;
	int64_t count;

	TRY(sql_get_int(section->sql, "SELECT count(*)" LEDS_OF_RUN,
			SQL_VALUES(sql_text(section->run)), &count, err));
	board->leds = calloc((size_t)count + 1, sizeof(*board->leds));
	if (!board->leds)
		return OUT_OF_MEMORY(err);

	struct query rows = section_query(
		section, "SELECT chip, led, colour, sw, cs, x, y, current_ma, state" LEDS_OF_RUN
			 " ORDER BY p.position");

	while (status == STATUS_OK && board->count < (size_t)count && query_next(&rows))
		status = add_led(board, &rows, err);
	return query_close_after(&rows, status, err);
}

static void board_free(struct board *board)
{
	for (size_t i = 0; i < board->count; i++) {
		free(board->leds[i].chip);
		free(board->leds[i].name);
		free(board->leds[i].colour);
	}
	free(board->leds);
}

/* A chip gets a grid if any of its LEDs has no place on the board. */
static enum status draw_grids(const struct board *board, const struct section *section,
			      struct error *err)
{
	struct query chips = section_query(section, "SELECT chip, part, sw_count, cs_count"
						    " FROM run_row JOIN plan_chip USING (plan_id)"
						    " WHERE run = ?1 ORDER BY position");
	size_t end = 0;

	while (query_next(&chips)) {
		const char *chip = query_text(&chips, 0);
		const size_t first = end;
		bool placed = true;

		for (; end < board->count && strcmp(board->leds[end].chip, chip) == 0; end++)
			placed &= isfinite(board->leds[end].x + board->leds[end].y) != 0;
		if (placed)
			continue;
		html_print(section->out, "<figure><figcaption><b>%s</b> %s</figcaption>\n", chip,
			   query_text(&chips, 1));
		led_map_draw_grid(section->out, &board->leds[first], end - first,
				  (int)query_int(&chips, 2), (int)query_int(&chips, 3));
		html_print(section->out, "</figure>\n");
	}
	return query_close(&chips, err);
}

static enum status draw_board(struct board *board, const struct section *section, struct error *err)
{
	html_print(section->out, "<section>\n<div class='heading'><h2>LED map</h2>\n");
	led_map_draw_key(section->out, board->leds, board->count);
	html_print(section->out, "</div>\n");
	TRY(draw_grids(board, section, err));
	led_map_draw_placed(section->out, board->leds, board->count);
	html_print(section->out, "</section>\n");
	return STATUS_OK;
}

enum status section_led_map(const struct section *section, struct error *err)
{
	struct board board = { 0 };
	enum status status = board_load(&board, section, err);

	if (status == STATUS_OK && board.tested)
		status = draw_board(&board, section, err);
	board_free(&board);
	return status;
}
