#include "setup/grid.h"

#include <csv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "setup/text.h"

#define FULL_WIDTH_FIRST 0xFF01U

struct splitter {
	struct grid *grid;
	struct grid_record record; /* the one being read */
	size_t record_room;
	size_t cell_room;
	char *free_letters;
	unsigned line; /* the one being fed */
};

/* The array with room for one more, or NULL. */
static void *grow(void *items, size_t count, size_t *room, size_t size)
{
	if (count < *room)
		return items;
	items = reallocarray(items, 2 * count + 64, size);
	if (items)
		*room = 2 * count + 64;
	return items;
}

/* Chinese and Japanese keyboards type ASCII in full-width forms, which look much the same. */
static void narrow(char *cell)
{
	char *out = cell;

	while (*cell) {
		uint32_t code;

		if (*cell == '\xEF' && utf8_decode(cell, strnlen(cell, 3), &code) == 3 &&
		    code >= FULL_WIDTH_FIRST && code <= FULL_WIDTH_FIRST + ('~' - '!')) {
			*out++ = (char)(code - FULL_WIDTH_FIRST + '!');
			cell += 3;
		} else {
			*out++ = *cell++;
		}
	}
	*out = '\0';
}

static void on_cell(void *bytes, size_t size, void *context)
{
	struct splitter *splitter = context;
	struct grid *grid = splitter->grid;
	const char **cells =
		grow(grid->cells, grid->cell_count, &splitter->cell_room, sizeof(*cells));
	char *cell = splitter->free_letters;
	bool continued = false;

	if (!cells) {
		grid->end = GRID_NO_MEMORY;
		return;
	}
	for (size_t i = 0; i < size; i++) {
		cell[i] = ((const char *)bytes)[i];
		splitter->record.swallowed += continued && cell[i] == grid->delimiter;
		if (cell[i] == '\n') {
			cell[i] = ' ';
			continued = true;
		}
	}
	cell[size] = '\0';
	splitter->free_letters += size + 1;
	narrow(cell);
	cell = text_trim(cell);
	grid->cells = cells;
	grid->cells[grid->cell_count++] = cell;
	splitter->record.cell_count++;
	splitter->record.filled += *cell != '\0';
}

static void on_record(int terminator, void *context)
{
	struct splitter *splitter = context;
	struct grid *grid = splitter->grid;
	struct grid_record *records =
		grow(grid->records, grid->record_count, &splitter->record_room, sizeof(*records));

	(void)terminator;
	if (!records) {
		grid->end = GRID_NO_MEMORY;
		return;
	}
	grid->records = records;
	splitter->record.line = grid->line;
	if (splitter->record.filled > 0)
		records[grid->record_count++] = splitter->record;
	else
		grid->cell_count = splitter->record.first_cell;
	splitter->record = (struct grid_record){ .first_cell = grid->cell_count };
	grid->line = splitter->line + 1;
}

/* libcsv counts no lines, so it is fed one at a time. */
static bool feed(struct csv_parser *parser, struct splitter *splitter, const char *at,
		 size_t max_records)
{
	const struct grid *grid = splitter->grid;

	while (*at && grid->end == GRID_COMPLETE) {
		size_t length = strcspn(at, "\n");

		if (grid->record_count == max_records)
			return true;
		length += at[length] == '\n';
		splitter->line++;
		if (csv_parse(parser, at, length, on_cell, on_record, splitter) != length)
			return false;
		at += length;
	}
	return grid->end != GRID_COMPLETE || csv_fini(parser, on_cell, on_record, splitter) == 0;
}

void grid_split(struct grid *grid, const char *utf8, char delimiter, size_t max_records)
{
	struct splitter splitter = { .grid = grid };
	struct csv_parser parser;

	/* Each cell's NUL takes the place of the delimiter or line end after it. */
	*grid = (struct grid){ .delimiter = delimiter,
			       .letters = malloc(strlen(utf8) + 1),
			       .line = 1 };
	splitter.free_letters = grid->letters;
	/* Unless it is strict, libcsv lets a stray quote swallow the rows that follow. */
	if (!grid->letters ||
	    csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL) != 0) {
		grid->end = GRID_NO_MEMORY;
		return;
	}
	csv_set_delim(&parser, (unsigned char)delimiter);
	csv_set_blk_size(&parser, 65536);
	if (!feed(&parser, &splitter, utf8, max_records))
		grid->end = csv_error(&parser) == CSV_EPARSE ? GRID_BAD_QUOTE : GRID_NO_MEMORY;
	csv_free(&parser);
}

void grid_clear(struct grid *grid)
{
	free(grid->records);
	free(grid->cells);
	free(grid->letters);
	*grid = (struct grid){ 0 };
}

const char *grid_cell(const struct grid *grid, const struct grid_record *record, size_t index)
{
	return index < record->cell_count ? grid->cells[record->first_cell + index] : "";
}
