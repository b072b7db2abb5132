#include "reports/map_board.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_NARROW_CS 24
#define MOST_NARROW_ASPECT 1.7

static enum status add_led(struct map_board *board, const struct query *row, struct error *err)
{
	struct map_led *led = &board->leds[board->count++];

	*led = (struct map_led){
		.chip = strdup(query_text(row, 0)),
		.name = strdup(query_text(row, 1)),
		.colour = strdup(query_text(row, 2)),
		.zone = strdup(query_text(row, 3)),
		.sw = (int)query_int(row, 4),
		.cs = (int)query_int(row, 5),
		.x = query_real(row, 6),
		.y = query_real(row, 7),
	};
	return led->chip && led->name && led->colour && led->zone ? STATUS_OK : OUT_OF_MEMORY(err);
}

enum status map_board_load(struct map_board *board, struct sql *sql, int64_t plan,
			   struct error *err)
{
	const struct sql_values key = SQL_VALUES(sql_int(plan));
	enum status status = STATUS_OK;
	int64_t count;

	*board = (struct map_board){ .sql = sql, .plan = plan };
	TRY(sql_get_int(sql, "SELECT count(*) FROM plan_led WHERE plan_id = ?", key, &count, err));
	board->leds = calloc((size_t)count + 1, sizeof(*board->leds));
	board->sorted = calloc((size_t)count + 1, sizeof(*board->sorted));
	if (!board->leds || !board->sorted)
		return OUT_OF_MEMORY(err);

	struct query rows = query_open(sql,
				       "SELECT chip, led, colour, zone, sw, cs, x, y FROM plan_led"
				       " WHERE plan_id = ? ORDER BY position",
				       key);

	while (status == STATUS_OK && board->count < (size_t)count && query_next(&rows))
		status = add_led(board, &rows, err);
	return query_close_after(&rows, status, err);
}

void map_board_free(struct map_board *board)
{
	for (size_t i = 0; i < board->count; i++) {
		free(board->leds[i].chip);
		free(board->leds[i].name);
		free(board->leds[i].colour);
		free(board->leds[i].zone);
	}
	free(board->leds);
	free(board->sorted);
	*board = (struct map_board){ 0 };
}

bool map_board_is_wide(const struct map_board *board)
{
	double left = NAN;
	double right = NAN;
	double top = NAN;
	double bottom = NAN;

	for (const struct map_led *led = board->leds; led < board->leds + board->count; led++) {
		if (isnan(led->x + led->y) && led->cs > MOST_NARROW_CS)
			return true;
		left = fmin(left, led->x);
		right = fmax(right, led->x);
		top = fmin(top, led->y);
		bottom = fmax(bottom, led->y);
	}
	return right - left > MOST_NARROW_ASPECT * (bottom - top);
}

/* A chip gets a grid if any of its LEDs has no place on the board. */
enum status map_board_draw(const struct map_board *board, FILE *out, struct error *err)
{
	struct query chips = query_open(board->sql,
					"SELECT chip, part, sw_count, cs_count FROM plan_chip"
					" WHERE plan_id = ? ORDER BY position",
					SQL_VALUES(sql_int(board->plan)));
	size_t end = 0;

	while (query_next(&chips)) {
		const char *chip = query_text(&chips, 0);
		const size_t first = end;
		bool placed = true;

		for (; end < board->count && strcmp(board->leds[end].chip, chip) == 0; end++)
			placed &= isfinite(board->leds[end].x + board->leds[end].y) != 0;
		if (placed)
			continue;
		html_print(out, "<figure><figcaption><b>%s</b> %s</figcaption>\n", chip,
			   query_text(&chips, 1));
		led_map_draw_grid(out, &board->leds[first], end - first, (int)query_int(&chips, 2),
				  (int)query_int(&chips, 3));
		html_print(out, "</figure>\n");
	}
	memcpy(board->sorted, board->leds, board->count * sizeof(*board->leds));
	led_map_draw_placed(out, board->sorted, board->count);
	return query_close(&chips, err);
}
