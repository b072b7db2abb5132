/* The LED map: which positions are fitted, and with what. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "setup/draft.h"
#include "setup/names.h"

enum column {
	CHIP,
	SW,
	CS,
	NAME,
	COLOUR,
	X,
	Y,
	ZONE,
	COLUMN_COUNT
};

static const struct table_column columns[COLUMN_COUNT] = {
	[CHIP] = { "chip", true },  [SW] = { "sw", true },          [CS] = { "cs", true },
	[NAME] = { "name", false }, [COLOUR] = { "colour", false }, [X] = { "x", false },
	[Y] = { "y", false },       [ZONE] = { "zone", false },
};

struct map_row {
	struct plan_led led;
	size_t row;
};

struct map {
	struct draft *draft;
	const struct table *table;
	/* Unknown names that were reported, so that each is reported once. */
	const char *strangers[REMARKS_KEPT];
	size_t stranger_count;
};

static bool is_new_stranger(struct map *map, const char *name)
{
	for (size_t i = 0; i < map->stranger_count; i++) {
		if (name_compare(name, map->strangers[i]) == 0)
			return false;
	}
	if (map->stranger_count == COUNT_OF(map->strangers))
		return true;
	map->strangers[map->stranger_count++] = name;
	return true;
}

static bool read_position(struct map *map, size_t row, struct plan_led *led)
{
	const struct origin origin = table_origin(map->table, row);
	const char *name = table_cell(map->table, row, CHIP);
	struct draft *draft = map->draft;
	struct error err;

	if (!*name) {
		MISTAKE(draft->remarks, origin, "chip is empty; every row needs chip, sw and cs");
		return false;
	}
	if (chip_find(draft, name, &led->chip, &err) != STATUS_OK) {
		if (!draft->lost_section && is_new_stranger(map, name))
			MISTAKE(draft->remarks, origin, "%s", err.message);
		return false;
	}
	if (chip_position(&draft->chips[led->chip], table_cell(map->table, row, SW),
			  table_cell(map->table, row, CS), &led->sw, &led->cs, &err) != STATUS_OK) {
		MISTAKE(draft->remarks, origin, "%s", err.message);
		return false;
	}
	return true;
}

static enum status read_coordinate(const struct map *map, size_t row, enum column column,
				   double *value, struct error *err)
{
	const char *cell = table_cell(map->table, row, column);
	enum status status;

	if (!*cell)
		return FAILURE(err, STATUS_INPUT, "%s is missing; give both x and y, or neither",
			       columns[column].name);
	status = number_parse(cell, table_doubt(map->table), value, err);
	if (status == STATUS_OK && fabs(*value) > 1e9)
		status = FAILURE(err, STATUS_INPUT, "%s is beyond the limit of 1e9", cell);
	if (status != STATUS_OK)
		error_prefix(err, "%s", columns[column].name);
	return status;
}

static void read_place(struct map *map, size_t row, struct plan_led *led)
{
	struct error err;

	if (!*table_cell(map->table, row, X) && !*table_cell(map->table, row, Y))
		return;
	if (read_coordinate(map, row, X, &led->x, &err) != STATUS_OK ||
	    read_coordinate(map, row, Y, &led->y, &err) != STATUS_OK)
		MISTAKE(map->draft->remarks, table_origin(map->table, row), "%s", err.message);
}

/* Without an optical step, the same board must run on a bench that has no light sensors. */
static void read_zone(struct map *map, size_t row, struct plan_led *led)
{
	const struct plan *plan = &map->draft->plan;
	const bool optical =
		plan->steps[STEP_GHOSTING] || plan->steps[STEP_LIGHT] || plan->steps[STEP_COLOUR];
	const char *name = table_cell(map->table, row, ZONE);
	struct lookup lookup = { .word = name };

	for (size_t i = 0; i < plan->zone_count; i++) {
		if (name_compare(name, plan->zones[i].name) == 0)
			led->zone = i;
	}
	if (!*name || led->zone != PLAN_NONE || (!optical && plan->zone_count == 0) ||
	    map->draft->lost_section || !is_new_stranger(map, name))
		return;
	for (size_t i = 0; i < plan->zone_count; i++)
		lookup_offer(&lookup, plan->zones[i].name);
	remarks_add(map->draft->remarks, optical ? REMARK_MISTAKE : REMARK_WARNING,
		    table_origin(map->table, row), "zone: the fixture has no [light %s]; %s", name,
		    plan->zone_count ? lookup_advice(&lookup) : "add one, or run no optical step");
}

/* The plan's own copy of the cell; NULL if it is empty, or after adding a mistake. */
static char *keep_cell(struct map *map, size_t row, enum column column)
{
	const char *cell = table_cell(map->table, row, column);
	const size_t length = strlen(cell);
	char *copy;

	if (length > NAME_MAX_BYTES)
		MISTAKE(map->draft->remarks, table_origin(map->table, row),
			"%s is longer than the limit of %d bytes", columns[column].name,
			NAME_MAX_BYTES);
	if (length == 0 || length > NAME_MAX_BYTES)
		return NULL;
	copy = draft_alloc(map->draft, length + 1, 1);
	return copy ? memcpy(copy, cell, length + 1) : NULL;
}

/* A misspelt colour would slip past its limit rows, and be its own median. */
static void doubt_colour(struct map *map, size_t row, const char *colour)
{
	const struct plan *plan = &map->draft->plan;

	for (size_t i = 0; i < plan->colour_count && !strpbrk(colour, "0123456789"); i++) {
		if (keyword_resembles(colour, plan->colours[i]))
			remarks_add(map->draft->remarks, REMARK_WARNING,
				    table_origin(map->table, row),
				    "\"%s\" and \"%s\" count as two colours; is one misspelt?",
				    colour, plan->colours[i]);
	}
}

static size_t read_colour(struct map *map, size_t row)
{
	struct draft *draft = map->draft;
	const char *cell = table_cell(map->table, row, COLOUR);
	char *colour;

	for (size_t i = 0; i < draft->plan.colour_count; i++) {
		if (name_compare(cell, draft->colours[i]) == 0)
			return i;
	}
	colour = keep_cell(map, row, COLOUR);
	if (!colour)
		return PLAN_NONE;
	if (draft->plan.colour_count == DRAFT_MAX_COLOURS) {
		MISTAKE(draft->remarks, table_origin(map->table, row),
			"colour: %s is one more than the limit of %d colours", cell,
			DRAFT_MAX_COLOURS);
		return PLAN_NONE;
	}
	name_lower(colour);
	doubt_colour(map, row, colour);
	draft->colours[draft->plan.colour_count] = colour;
	return draft->plan.colour_count++;
}

static int compare_positions(const void *left, const void *right)
{
	const struct plan_led *a = left;
	const struct plan_led *b = right;

	if (a->chip != b->chip)
		return a->chip < b->chip ? -1 : 1;
	if (a->sw != b->sw)
		return a->sw < b->sw ? -1 : 1;
	return (a->cs > b->cs) - (a->cs < b->cs);
}

static int compare_rows(const void *left, const void *right)
{
	const struct map_row *a = left;
	const struct map_row *b = right;
	const int order = compare_positions(&a->led, &b->led);

	return order ? order : (a->row > b->row) - (a->row < b->row);
}

size_t plan_led_at(const struct plan *plan, size_t chip, unsigned sw, unsigned cs)
{
	const struct plan_led wanted = { .chip = chip, .sw = sw, .cs = cs };
	const struct plan_led *found =
		bsearch(&wanted, plan->leds, plan->led_count, sizeof(wanted), compare_positions);

	return found ? (size_t)(found - plan->leds) : PLAN_NONE;
}

static struct plan_led bare_led(size_t chip, unsigned sw, unsigned cs)
{
	return (struct plan_led){ chip, sw, cs, NULL, PLAN_NONE, PLAN_NONE, NAN, NAN };
}

/* Colours are numbered after sorting, so that the order of the rows does not matter. */
static void keep_sorted(struct map *map, struct map_row *rows, size_t count, struct plan_led *leds)
{
	struct plan *plan = &map->draft->plan;

	qsort(rows, count, sizeof(*rows), compare_rows);
	for (size_t i = 0; i < count; i++) {
		struct plan_led *led = &rows[i].led;

		if (i > 0 && compare_positions(led, &rows[i - 1].led) == 0) {
			MISTAKE(map->draft->remarks, table_origin(map->table, rows[i].row),
				"%s SW%u CS%u is listed twice, here and on line %u; each die has a "
				"position of its own",
				plan->chips[led->chip].name, led->sw, led->cs,
				table_origin(map->table, rows[i - 1].row).line);
			continue;
		}
		led->name = keep_cell(map, rows[i].row, NAME);
		led->colour = read_colour(map, rows[i].row);
		leds[plan->led_count++] = *led;
	}
	plan->leds = leds;
}

static bool read_rows(struct draft *draft, const struct table *table)
{
	const size_t row_count = table_row_count(table);
	struct map map = { .draft = draft, .table = table };
	struct map_row *rows = draft_alloc(draft, row_count, sizeof(*rows));
	struct plan_led *leds = draft_alloc(draft, row_count, sizeof(*leds));
	size_t count = 0;

	if (!rows || !leds)
		return false;
	for (size_t row = 0; row < row_count; row++) {
		struct plan_led led = bare_led(0, 0, 0);
		const bool placed = read_position(&map, row, &led);

		read_place(&map, row, &led);
		read_zone(&map, row, &led);
		if (placed)
			rows[count++] = (struct map_row){ led, row };
	}
	keep_sorted(&map, rows, count, leds);
	return table_is_whole(table) && draft->plan.led_count == row_count;
}

static bool read_file(struct draft *draft)
{
	struct table *table = draft_load_table(draft, SOURCE_LEDS, draft->leds_path,
					       section_origin(draft->board_section, "leds"),
					       columns, COLUMN_COUNT);
	const bool whole = table && read_rows(draft, table);

	table_free(table);
	return whole;
}

static bool fit_everywhere(struct draft *draft)
{
	struct plan *plan = &draft->plan;
	struct plan_led *leds;
	size_t count = 0;

	for (size_t c = 0; c < plan->chip_count; c++)
		count += (size_t)plan->chips[c].sw_count * plan->chips[c].cs_count;
	leds = draft_alloc(draft, count, sizeof(*leds));
	if (!leds)
		return false;
	for (size_t c = 0; c < plan->chip_count; c++) {
		for (unsigned sw = 1; sw <= plan->chips[c].sw_count; sw++) {
			for (unsigned cs = 1; cs <= plan->chips[c].cs_count; cs++)
				leds[plan->led_count++] = bare_led(c, sw, cs);
		}
	}
	plan->leds = leds;
	return true;
}

static void check_chip(struct draft *draft, size_t index)
{
	const struct plan_chip *chip = &draft->chips[index];

	if (chip->led_count == 0) {
		MISTAKE(draft->remarks, chip->origin,
			"%s lists no LED of %s; add its rows, or remove the chip", draft->leds_path,
			chip->name);
		draft->leds_known = false;
	} else if (plan_led_at(&draft->plan, index, chip->control_sw, chip->control_cs) !=
		   PLAN_NONE) {
		MISTAKE(draft->remarks, section_origin(draft->chip_sections[index], "control"),
			"control: SW%u CS%u is fitted%s; name a position that has no LED",
			chip->control_sw, chip->control_cs,
			draft->leds_path ? ""
					 : ", as is every position of a board with no LED map");
	}
}

void led_map_read(struct draft *draft)
{
	const struct plan *plan = &draft->plan;
	bool known;

	if (plan->chip_count == 0 || section_doubts(draft->board_section, "leds"))
		return;
	known = (draft->leds_path ? read_file(draft) : fit_everywhere(draft)) &&
		!draft->lost_section;
	for (size_t c = 0; c < plan->chip_count; c++)
		known &= plan->chips[c].sw_count > 0;
	for (size_t i = 0; i < plan->led_count; i++) {
		struct plan_chip *chip = &draft->chips[plan->leds[i].chip];

		if (chip->led_count++ == 0)
			chip->first_led = i;
	}
	draft->leds_known = known;
	for (size_t c = 0; known && c < plan->chip_count; c++)
		check_chip(draft, c);
}
