/* The LEDs of a stored plan, to be marked and drawn any number of times. */
#ifndef REPORTS_MAP_BOARD_H
#define REPORTS_MAP_BOARD_H

#include "db/sql.h"
#include "reports/led_map.h"

struct map_board {
	struct sql *sql;
	int64_t plan;
	struct map_led *leds;   /* by plan_led.position */
	struct map_led *sorted; /* room for a copy */
	size_t count;
};

/* Free the board whether this succeeds or not. */
MUST_CHECK enum status map_board_load(struct map_board *board, struct sql *sql, int64_t plan,
				      struct error *err);
void map_board_free(struct map_board *board);

/* Whether it would be cramped in half the width of a page. */
bool map_board_is_wide(const struct map_board *board);

MUST_CHECK enum status map_board_draw(const struct map_board *board, FILE *out, struct error *err);

#endif
