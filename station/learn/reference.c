/* The table of a reference board: each LED's light, as another instrument measured it. */
#include <stdlib.h>

#include "chips/chip.h"
#include "diagnosis/wording.h"
#include "learn/lesson.h"
#include "setup/names.h"
#include "setup/table.h"

#define TABLE_MAX_MIB 16

enum {
	COLUMN_CHIP,
	COLUMN_SW,
	COLUMN_CS,
	COLUMN_LIGHT,
	COLUMN_CURRENT,
};

static const struct table_column columns[] = {
	[COLUMN_CHIP] = { "chip", true },
	[COLUMN_SW] = { "sw", true },
	[COLUMN_CS] = { "cs", true },
	[COLUMN_LIGHT] = { "light", true },
	[COLUMN_CURRENT] = { "current_ma", false },
};

static enum status find_led(const struct plan *plan, const struct table *table, size_t row,
			    size_t *led, struct error *err)
{
	const char *name = table_cell(table, row, COLUMN_CHIP);
	unsigned sw = 0;
	unsigned cs = 0;

	TRY(count_parse(table_cell(table, row, COLUMN_SW), "SW", 1, CHIP_MAX_SW, &sw, err));
	TRY(count_parse(table_cell(table, row, COLUMN_CS), "CS", 1, CHIP_MAX_CS, &cs, err));
	for (size_t chip = 0; chip < plan->chip_count; chip++) {
		*led = plan_led_at(plan, chip, sw, cs);
		if (*led != PLAN_NONE && name_compare(name, plan->chips[chip].name) == 0)
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "the board has no LED at %s SW%u CS%u", name, sw, cs);
}

static enum status read_positive(const struct table *table, size_t row, size_t column,
				 double *value, struct error *err)
{
	const char *cell = table_cell(table, row, column);

	TRY(number_parse(cell, table_doubt(table), value, err));
	if (*value <= 0)
		return FAILURE(err, STATUS_INPUT, "%s: %s is not above zero", columns[column].name,
			       cell);
	return STATUS_OK;
}

static enum status read_row(const struct plan *plan, const struct table *table, size_t row,
			    double *efficiencies, struct error *err)
{
	size_t led = 0;
	double light = 0;
	double current_ma = 1;

	TRY(find_led(plan, table, row, &led, err));
	TRY(read_positive(table, row, COLUMN_LIGHT, &light, err));
	if (table_has(table, COLUMN_CURRENT))
		TRY(read_positive(table, row, COLUMN_CURRENT, &current_ma, err));
	if (efficiencies[led] > 0)
		return FAILURE(err, STATUS_INPUT, "%s has a row already",
			       phrase_led(plan, led).text);
	efficiencies[led] = light / current_ma;
	return STATUS_OK;
}

static void read_table(const struct plan *plan, const char *path, double *efficiencies,
		       struct remarks *remarks)
{
	struct text *text = text_load(path, TABLE_MAX_MIB, (struct origin){ 0 }, remarks);
	struct table *table = text ? table_read(text, columns, COUNT_OF(columns), remarks) : NULL;
	struct error err;

	for (size_t row = 0; table && row < table_row_count(table); row++) {
		if (read_row(plan, table, row, efficiencies, &err) != STATUS_OK)
			MISTAKE(remarks, table_origin(table, row), "%s", err.message);
	}
	for (size_t i = 0; i < plan->led_count && remarks->made[REMARK_MISTAKE] == 0; i++) {
		if (efficiencies[i] == 0)
			MISTAKE(remarks, ((struct origin){ path, 0 }),
				"%s has no row; every LED needs one", phrase_led(plan, i).text);
	}
	table_free(table);
	text_free(text);
}

static enum status check_zones(const struct plan *plan, struct error *err)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].zone == PLAN_NONE)
			return FAILURE(err, STATUS_INPUT,
				       "%s is in no zone; give every LED one in the map",
				       phrase_led(plan, i).text);
	}
	return STATUS_OK;
}

enum status lesson_read_reference(struct lesson *lesson, const struct plan *plan, const char *text,
				  struct remarks *remarks, struct error *err)
{
	TRY(lesson_add(lesson, plan, TRIM_POSITIONS, err));
	TRY(check_zones(plan, err));
	if (keyword_is(text, "uniform"))
		return STATUS_OK;
	/* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI): a plan always has LEDs */
	lesson->efficiencies = calloc(plan->led_count, sizeof(*lesson->efficiencies));
	if (!lesson->efficiencies)
		return OUT_OF_MEMORY(err);
	read_table(plan, text, lesson->efficiencies, remarks);
	if (remarks->made[REMARK_MISTAKE] > 0)
		return FAILURE(err, STATUS_INPUT, "give \"uniform\", or a table with no mistakes");
	return STATUS_OK;
}
