/* The limit file, row by row. checks.c decides which row applies to a reading. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/checks.h"
#include "setup/names.h"

/* As a spreadsheet counts days: from January 1930, which is what it makes of 1.30, to 2091. */
#define FIRST_DAY_COUNT 10959
#define LAST_DAY_COUNT 69999

enum column {
	MEASURE,
	CHIP,
	COLOUR,
	LED,
	LOW,
	HIGH,
	UNIT,
	WARN_LOW,
	WARN_HIGH,
	COLUMN_COUNT
};

static const struct table_column columns[COLUMN_COUNT] = {
	[MEASURE] = { "measure", true },
	[CHIP] = { "chip", true },
	[COLOUR] = { "colour", true },
	[LED] = { "led", true },
	[LOW] = { "low", true },
	[HIGH] = { "high", true },
	[UNIT] = { "unit", true },
	[WARN_LOW] = { "warn_low", false },
	[WARN_HIGH] = { "warn_high", false },
};

struct reader {
	struct draft *draft;
	const struct table *table;
	size_t row;
	size_t *by_name; /* the LEDs that have a name, in its order */
	size_t named_count;
};

static const char *cell(const struct reader *reader, enum column column)
{
	return table_cell(reader->table, reader->row, column);
}

static enum status read_measure(const struct reader *reader, struct limit_row *row,
				struct error *err)
{
	struct lookup lookup = { .word = cell(reader, MEASURE) };

	for (row->measure = 0; row->measure < MEASURE_COUNT; row->measure++) {
		if (lookup_offer(&lookup, measure_info(row->measure)->name))
			return STATUS_OK;
	}
	if (!*lookup.word)
		return FAILURE(err, STATUS_INPUT, "measure is empty; %s", lookup_advice(&lookup));
	if (keyword_is(lookup.word, step_name(STEP_OPEN_SHORT)))
		return FAILURE(
			err, STATUS_INPUT,
			"open_short takes no limit, as any open or short fails; remove the row");
	return FAILURE(err, STATUS_INPUT, "unknown measure \"%s\"; %s", lookup.word,
		       lookup_advice(&lookup));
}

static enum status read_unit(const struct reader *reader, const struct measure *measure,
			     struct unit *given, struct unit *wanted, struct error *err)
{
	const char *text = cell(reader, UNIT);

	if (unit_parse(text, given)) {
		*wanted = *given;
		if (given->dimension == DIMENSION_PERCENT && measure->percent)
			return STATUS_OK;
		if (measure->unit && unit_parse(measure->unit, wanted) &&
		    wanted->dimension == given->dimension)
			return STATUS_OK;
	}
	if (measure->unit && !*measure->unit)
		return FAILURE(err, STATUS_INPUT, "unit: %s has none; leave the cell empty",
			       measure->name);
	return FAILURE(err, STATUS_INPUT, "unit: \"%s\" is not a unit of %s; use %s%s%s", text,
		       measure->name, measure->unit ? measure->unit : "",
		       measure->unit && measure->percent ? " or " : "",
		       measure->percent ? "%" : "");
}

/*
 * In much of Europe a spreadsheet takes 5.5 for the 5th of May and 3.45 for March 1945, and may
 * save either as a count of days. As an upper limit that would pass anything. Only lux, and a unit
 * smaller than the measure's own, can rightly run to such numbers; the latter has no decimals.
 */
static enum status check_day_count(const struct reader *reader, enum column column, double typed,
				   struct unit given, struct unit wanted, struct error *err)
{
	if (typed < FIRST_DAY_COUNT || typed > LAST_DAY_COUNT || typed != floor(typed) ||
	    given.exponent < wanted.exponent)
		return STATUS_OK;
	if (given.dimension != DIMENSION_LUX)
		return FAILURE(err, STATUS_INPUT,
			       "%s is far too large, as when a spreadsheet has made a date of a "
			       "number; format the cell as a number and type it again",
			       cell(reader, column));
	if (fmod(typed, 100) != 0)
		remarks_add(reader->draft->remarks, REMARK_WARNING,
			    table_origin(reader->table, reader->row),
			    "%s: see that %s is not a number that a spreadsheet has made a date",
			    columns[column].name, cell(reader, column));
	return STATUS_OK;
}

static enum status read_number(const struct reader *reader, enum column column, struct unit given,
			       struct unit wanted, double *bound, struct error *err)
{
	const enum doubt doubt = table_strict_doubt(reader->table);
	double typed;

	TRY(quantity_convert(cell(reader, column), doubt, given, given, &typed, err));
	TRY(check_day_count(reader, column, typed, given, wanted, err));
	return quantity_convert(cell(reader, column), doubt, given, wanted, bound, err);
}

static enum status read_bound(const struct reader *reader, enum column column, struct unit given,
			      struct unit wanted, double *bound, struct error *err)
{
	*bound = NAN;
	if (!*cell(reader, column) ||
	    read_number(reader, column, given, wanted, bound, err) == STATUS_OK)
		return STATUS_OK;
	error_prefix(err, "%s", columns[column].name);
	return STATUS_INPUT;
}

/* A comparison with a bound that is not given is false. */
static enum status check_order(const struct reader *reader, const struct plan_limit *limit,
			       struct error *err)
{
	if (isnan(limit->low) && isnan(limit->high))
		return FAILURE(err, STATUS_INPUT, "low and high are both empty; give at least one");
	if (limit->low >= limit->high)
		return FAILURE(err, STATUS_INPUT, "low (%s) must be below high (%s)",
			       cell(reader, LOW), cell(reader, HIGH));
	if (limit->warn_low < limit->low || limit->warn_low >= limit->high)
		return FAILURE(err, STATUS_INPUT, "warn_low (%s) must lie between low and high",
			       cell(reader, WARN_LOW));
	if (limit->warn_high > limit->high || limit->warn_high <= limit->low)
		return FAILURE(err, STATUS_INPUT, "warn_high (%s) must lie between low and high",
			       cell(reader, WARN_HIGH));
	if (limit->warn_low >= limit->warn_high)
		return FAILURE(err, STATUS_INPUT, "warn_low (%s) must be below warn_high (%s)",
			       cell(reader, WARN_LOW), cell(reader, WARN_HIGH));
	return STATUS_OK;
}

/*
 * A percentage is easily typed as a deviation (-10 to 10), and a spreadsheet may save it as a
 * fraction (0.88) or times 100 (8800%).
 */
static enum status check_percent(const struct reader *reader, const struct limit_row *row,
				 struct error *err)
{
	const struct plan_limit *limit = &row->limit;
	const char *name = measure_info(row->measure)->name;

	if (row->measure == MEASURE_GHOST) {
		if (limit->high >= 100)
			remarks_add(reader->draft->remarks, REMARK_WARNING, limit->origin,
				    "this row passes a ghost as bright as a lit LED; see that a "
				    "spreadsheet has not multiplied it by 100");
		return STATUS_OK;
	}
	if (isnan(limit->high) && limit->low < 1 && limit->low != 0)
		return FAILURE(err, STATUS_INPUT,
			       "low: %s would pass every reading, as a nominal %s reads 100 %%; "
			       "10 %% below it is written 90",
			       cell(reader, LOW), name);
	if (limit->high < 50 || limit->low > 200)
		remarks_add(reader->draft->remarks, REMARK_WARNING, limit->origin,
			    "a nominal %s reads 100 %%, far from this row; 10 %% either way is "
			    "written 90 and 110",
			    name);
	return STATUS_OK;
}

static enum status read_bounds(const struct reader *reader, struct limit_row *row,
			       struct error *err)
{
	struct plan_limit *limit = &row->limit;
	struct unit wanted;
	struct unit given;

	TRY(read_unit(reader, measure_info(row->measure), &given, &wanted, err));
	limit->percent = given.dimension == DIMENSION_PERCENT;
	TRY(read_bound(reader, LOW, given, wanted, &limit->low, err));
	TRY(read_bound(reader, HIGH, given, wanted, &limit->high, err));
	TRY(read_bound(reader, WARN_LOW, given, wanted, &limit->warn_low, err));
	TRY(read_bound(reader, WARN_HIGH, given, wanted, &limit->warn_high, err));
	TRY(check_order(reader, limit, err));
	return limit->percent ? check_percent(reader, row, err) : STATUS_OK;
}

static enum status check_selectors(const struct reader *reader, enum measure_id id,
				   struct error *err)
{
	static const struct {
		enum column last; /* the last of chip, colour and led that can apply */
		const char *subject;
	} scopes[] = {
		[PER_BOARD] = { MEASURE, "board" },
		[PER_CHIP] = { CHIP, "chip" },
		[PER_LED] = { LED, "LED" },
		[PER_ROW] = { CHIP, "SW row" },
		[PER_ENGINE] = { CHIP, "breath engine" },
		[PER_COLOUR] = { COLOUR, "chip and colour" },
	};
	const enum measure_scope scope = plan_scope(&reader->draft->plan, id);

	for (enum column column = scopes[scope].last + 1; column <= LED; column++) {
		if (*cell(reader, column))
			return FAILURE(err, STATUS_INPUT,
				       "%s is read once per %s, so %s cannot select it; leave that "
				       "cell empty",
				       measure_info(id)->name, scopes[scope].subject,
				       columns[column].name);
	}
	return STATUS_OK;
}

static enum status find_colour(const struct plan *plan, const char *name, size_t *colour,
			       struct error *err)
{
	struct lookup lookup = { .word = name };

	for (*colour = 0; *colour < plan->colour_count; ++*colour) {
		if (name_compare(name, plan->colours[*colour]) == 0)
			return STATUS_OK;
		lookup_offer(&lookup, plan->colours[*colour]);
	}
	return FAILURE(err, STATUS_INPUT, "no LED has the colour \"%s\"; %s", name,
		       plan->colour_count ? lookup_advice(&lookup)
					  : "the LED map gives no colours");
}

static int compare_led_names(const void *a, const void *b, void *draft)
{
	const struct plan_led *leds = ((const struct draft *)draft)->plan.leds;

	return name_compare(leds[*(const size_t *)a].name, leds[*(const size_t *)b].name);
}

static bool index_names(struct reader *reader)
{
	const struct plan *plan = &reader->draft->plan;

	reader->by_name = draft_alloc(reader->draft, plan->led_count, sizeof(size_t));
	if (!reader->by_name)
		return false;
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].name)
			reader->by_name[reader->named_count++] = i;
	}
	qsort_r(reader->by_name, reader->named_count, sizeof(size_t), compare_led_names,
		reader->draft);
	return true;
}

/* Where the names that come before `name`, or up to and including it, end. */
static size_t name_boundary(const struct reader *reader, const char *name, bool including)
{
	size_t low = 0;
	size_t high = reader->named_count;

	while (low < high) {
		const size_t middle = low + (high - low) / 2;
		const struct plan_led *led = &reader->draft->plan.leds[reader->by_name[middle]];

		if (name_compare(led->name, name) < (including ? 1 : 0))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static enum status find_position(struct draft *draft, const char *text, struct limit_row *row,
				 struct error *err)
{
	const size_t length = strcspn(text, ":");
	char name[TABLE_MAX_CELL_BYTES + 1];
	size_t *led = arena_alloc(&draft->arena, 1, sizeof(*led));
	size_t chip;
	unsigned sw;
	unsigned cs;

	if (!led)
		return OUT_OF_MEMORY(err);
	snprintf(name, sizeof(name), "%.*s", (int)length, text);
	TRY(chip_find(draft, text_trim(name), &chip, err));
	TRY(chip_position_pair(&draft->chips[chip], text + length + 1, &sw, &cs, err));
	*led = plan_led_at(&draft->plan, chip, sw, cs);
	if (*led == PLAN_NONE)
		return FAILURE(err, STATUS_INPUT,
			       "no LED is fitted at %s; add it to the LED map, or remove the row",
			       text);
	row->leds = led;
	row->led_count = 1;
	return STATUS_OK;
}

static enum status find_leds(const struct reader *reader, struct limit_row *row, struct error *err)
{
	const char *name = cell(reader, LED);
	const size_t first = name_boundary(reader, name, false);

	row->leds = reader->by_name + first;
	row->led_count = name_boundary(reader, name, true) - first;
	if (row->led_count > 0)
		return STATUS_OK;
	if (strchr(name, ':'))
		return find_position(reader->draft, name, row, err);
	return FAILURE(err, STATUS_INPUT,
		       "no LED is named \"%s\"; use a name from the LED map, or CHIP:SW:CS", name);
}

static enum status read_selectors(const struct reader *reader, struct limit_row *row,
				  struct error *err)
{
	const struct draft *draft = reader->draft;

	TRY(check_selectors(reader, row->measure, err));
	if (!draft->leds_known)
		return STATUS_OK;
	if (*cell(reader, CHIP))
		TRY(chip_find(draft, cell(reader, CHIP), &row->chip, err));
	if (*cell(reader, COLOUR))
		TRY(find_colour(&draft->plan, cell(reader, COLOUR), &row->colour, err));
	return *cell(reader, LED) ? find_leds(reader, row, err) : STATUS_OK;
}

static void mark_all_incomplete(struct limit_rows *rows)
{
	for (size_t i = 0; i < MEASURE_COUNT; i++)
		rows->incomplete[i] = true;
}

/* A row with wrong bounds still takes its place, so that ties and gaps are found at once. */
static bool read_row(const struct reader *reader, struct limit_row *row, struct limit_rows *rows)
{
	const struct origin origin = table_origin(reader->table, reader->row);
	struct remarks *remarks = reader->draft->remarks;
	struct error err;
	bool placed;

	*row = (struct limit_row){ .chip = PLAN_NONE, .colour = PLAN_NONE, .limit.origin = origin };
	if (read_measure(reader, row, &err) != STATUS_OK) {
		MISTAKE(remarks, origin, "%s", err.message);
		mark_all_incomplete(rows);
		return false;
	}
	placed = read_selectors(reader, row, &err) == STATUS_OK;
	if (!placed) {
		MISTAKE(remarks, origin, "%s", err.message);
		rows->incomplete[row->measure] = true;
	}
	if (read_bounds(reader, row, &err) != STATUS_OK)
		MISTAKE(remarks, origin, "%s", err.message);
	return placed;
}

static bool read_rows(struct draft *draft, const struct table *table, struct limit_rows *rows)
{
	struct reader reader = { .draft = draft, .table = table };
	struct limit_row *items = draft_alloc(draft, table_row_count(table), sizeof(*items));

	if (!items || !index_names(&reader))
		return false;
	if (!table_is_whole(table))
		mark_all_incomplete(rows);
	for (; reader.row < table_row_count(table); reader.row++)
		rows->count += read_row(&reader, &items[rows->count], rows);
	rows->items = items;
	return true;
}

static bool read_file(struct draft *draft, struct limit_rows *rows)
{
	struct table *table = draft_load_table(draft, SOURCE_LIMITS, draft->limits_path,
					       section_origin(draft->board_section, "limits"),
					       columns, COLUMN_COUNT);
	const bool read = table && read_rows(draft, table, rows);

	table_free(table);
	return read;
}

static bool needs_no_file(struct draft *draft)
{
	for (enum measure_id measure = 0; measure < MEASURE_COUNT; measure++) {
		if (!checks_include(&draft->plan, measure))
			continue;
		MISTAKE(draft->remarks, draft->board_section->origin,
			"[board] has no limits, but the %s step reads %s; add a line such as "
			"limits "
			"= limits.csv",
			step_name(measure_info(measure)->step), measure_info(measure)->name);
		return false;
	}
	return true;
}

void limits_read(struct draft *draft)
{
	struct limit_rows rows = { 0 };

	if (section_doubts(draft->board_section, "limits"))
		return;
	if ((draft->limits_path ? read_file(draft, &rows) : needs_no_file(draft)) &&
	    draft->leds_known)
		checks_build(draft, &rows);
}
