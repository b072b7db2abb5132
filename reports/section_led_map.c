/* The LED map, and the same map shaded by current and by light. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "db/packed.h"
#include "reports/map_board.h"
#include "reports/section.h"

enum quantity {
	CURRENT,
	LIGHT,
	QUANTITY_COUNT,
};

static const struct {
	const char *title;
	const char *unit;
	const char *peers;
} quantities[QUANTITY_COUNT] = {
	[CURRENT] = { "Current", "mA", "chip and colour" },
	[LIGHT] = { "Light", "lux", "zone and colour" },
};

struct led_data {
	int64_t state;
	double values[QUANTITY_COUNT]; /* NAN if not measured */
	bool failed[QUANTITY_COUNT];
	double percent; /* of its peers' median, in the quantity being drawn */
};

struct board {
	struct map_board map;
	struct led_data *data;
	double *peers; /* room for a value of each LED */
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

static double value_at(const struct query *row, int column)
{
	return query_is_null(row, column) ? NAN : packed_bare_value(query_int(row, column));
}

static bool fails_at(const struct query *row, int column)
{
	return outcome_fails(packed_outcome(query_int(row, column)));
}

/* Free the board whether this succeeds or not. */
static enum status board_load(struct board *board, const struct section *section, struct error *err)
{
	int64_t plan;

	*board = (struct board){ 0 };
	TRY(sql_get_int(section->sql, "SELECT plan_id FROM run_row WHERE run = ?",
			SQL_VALUES(sql_text(section->run)), &plan, err));
	TRY(map_board_load(&board->map, section->sql, plan, err));
	board->data = calloc(board->map.count + 1, sizeof(*board->data));
	board->peers = calloc(board->map.count + 1, sizeof(*board->peers));
	if (!board->data || !board->peers)
		return OUT_OF_MEMORY(err);

	struct query rows = section_query(
		section, "SELECT state, current_ma, light_lux, led_current, led_mismatch, led_light"
			 " FROM led_row WHERE id >= (SELECT first_led_row FROM run_row"
			 " WHERE run = ?1) ORDER BY id");

	for (size_t i = 0; i < board->map.count && query_next(&rows); i++) {
		board->data[i] = (struct led_data){
			.state = query_int(&rows, 0),
			.values = { value_at(&rows, 1), value_at(&rows, 2) },
			.failed = { fails_at(&rows, 3) || fails_at(&rows, 4), fails_at(&rows, 5) },
		};
		board->tested |= board->data[i].state != 0;
	}
	return query_close(&rows, err);
}

static void board_free(struct board *board)
{
	map_board_free(&board->map);
	free(board->data);
	free(board->peers);
}

static enum status draw_verdicts(struct board *board, FILE *out, struct error *err)
{
	for (size_t i = 0; i < board->map.count; i++) {
		struct map_led *led = &board->map.leds[i];
		const double current_ma = board->data[i].values[CURRENT];

		led->mark = mark_of(board->data[i].state);
		led->note = isnan(current_ma)
				    ? phrase("%s", led_mark_meaning(led->mark))
				    : phrase("%s, %g mA", led_mark_meaning(led->mark), current_ma);
	}
	html_print(out, "<section>\n<div class='heading'><h2>LED map</h2>\n");
	led_map_draw_key(out, board->map.leds, board->map.count);
	html_print(out, "</div>\n");
	TRY(map_board_draw(&board->map, out, err));
	html_print(out, "</section>\n");
	return STATUS_OK;
}

static bool are_peers(const struct map_led *a, const struct map_led *b, enum quantity quantity)
{
	return strcmp(a->colour, b->colour) == 0 &&
	       (quantity == CURRENT ? strcmp(a->chip, b->chip) : strcmp(a->zone, b->zone)) == 0;
}

static int compare_values(const void *left, const void *right)
{
	const double a = *(const double *)left;
	const double b = *(const double *)right;

	return (a > b) - (a < b);
}

/* Sets `percent` for the LED at `first` and its peers after it. */
static void compare_with_peers(struct board *board, size_t first, enum quantity quantity)
{
	const struct map_led *leds = board->map.leds;
	size_t count = 0;

	for (size_t i = first; i < board->map.count; i++)
		if (!(board->data[i].state & (LED_STATE_OPEN | LED_STATE_SHORT)) &&
		    board->data[i].values[quantity] > 0 &&
		    are_peers(&leds[first], &leds[i], quantity))
			board->peers[count++] = board->data[i].values[quantity];
	qsort(board->peers, count, sizeof(*board->peers), compare_values);

	const double median =
		count ? (board->peers[(count - 1) / 2] + board->peers[count / 2]) / 2 : INFINITY;

	for (size_t i = first; i < board->map.count; i++)
		if (are_peers(&leds[first], &leds[i], quantity))
			board->data[i].percent = 100 * board->data[i].values[quantity] / median;
}

/* The width of a shade, in percent. Failed LEDs are left to run off the scale. */
static double choose_shade_width(const struct board *board)
{
	static const double widths[] = { 2, 4, 6, 10, 20 };
	double reach = 0;
	size_t choice = 0;

	for (size_t i = 0; i < board->map.count; i++)
		if (mark_of(board->data[i].state) < MARK_OPEN)
			reach = fmax(reach, fabs(board->data[i].percent - 100));
	while (choice + 1 < COUNT_OF(widths) && reach > widths[choice] * MAP_SHADES / 2)
		choice++;
	return widths[choice];
}

static void shade_led(struct map_led *led, const struct led_data *data, enum quantity quantity,
		      const double edges[MAP_SHADES - 1])
{
	const enum led_mark mark = mark_of(data->state);
	const double value = data->values[quantity];

	if (mark == MARK_OPEN || mark == MARK_SHORT)
		led->mark = mark;
	else if (data->failed[quantity])
		led->mark = MARK_OUT_OF_LIMITS;
	else
		led->mark = isnan(value) ? MARK_UNTESTED : MARK_PASS;
	led->shade = isnan(value) ? MAP_UNSHADED : led_map_shade(data->percent, edges);
	led->note = isnan(value) ? phrase("not measured")
				 : phrase("%g %s, %.1f %% of the median", value,
					  quantities[quantity].unit, data->percent);
	if (led->mark >= MARK_OPEN)
		led->note = phrase("%s; %s", led->note.text, led_mark_meaning(led->mark));
}

static enum status draw_heat(struct board *board, enum quantity quantity, FILE *out,
			     struct error *err)
{
	double edges[MAP_SHADES - 1];
	double least = NAN;
	double most = NAN;

	for (size_t i = 0; i < board->map.count; i++) {
		least = fmin(least, board->data[i].values[quantity]);
		most = fmax(most, board->data[i].values[quantity]);
		board->data[i].percent = NAN;
	}
	if (isnan(most))
		return STATUS_OK;
	for (size_t i = 0; i < board->map.count; i++)
		if (isnan(board->data[i].percent) && !isnan(board->data[i].values[quantity]))
			compare_with_peers(board, i, quantity);

	const double width = choose_shade_width(board);
	const int decimals = most < 10 ? 2 : most < 100;

	for (int i = 0; i < MAP_SHADES - 1; i++)
		edges[i] = 100 + (i + 1 - MAP_SHADES / 2.0) * width;
	for (size_t i = 0; i < board->map.count; i++)
		shade_led(&board->map.leds[i], &board->data[i], quantity, edges);
	html_print(out,
		   "<section class='heat %s'>\n<div class='heading'><h2>%s</h2><p class='quiet'>"
		   "%.*f to %.*f %s</p></div>\n",
		   map_board_is_wide(&board->map) ? "whole" : "half", quantities[quantity].title,
		   decimals, least, decimals, most, quantities[quantity].unit);
	TRY(map_board_draw(&board->map, out, err));
	led_map_draw_scale(out, edges,
			   phrase("%% of the median of its %s", quantities[quantity].peers).text);
	html_print(out, "</section>\n");
	return STATUS_OK;
}

enum status section_led_map(const struct section *section, struct error *err)
{
	struct board board;
	enum status status = board_load(&board, section, err);

	if (status == STATUS_OK && board.tested)
		status = draw_verdicts(&board, section->out, err);
	board_free(&board);
	return status;
}

enum status section_heat_maps(const struct section *section, struct error *err)
{
	struct board board;
	enum status status = board_load(&board, section, err);

	for (enum quantity quantity = 0; quantity < QUANTITY_COUNT; quantity++)
		if (status == STATUS_OK && board.tested)
			status = draw_heat(&board, quantity, section->out, err);
	board_free(&board);
	return status;
}
