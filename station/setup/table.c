#include "setup/table.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/grid.h"
#include "setup/names.h"

#define ABSENT SIZE_MAX

/* The header is among this many rows that are not empty. */
#define HEADER_SEARCH_ROWS 50

struct table {
	const char *path;
	struct grid grid; /* once read, its records are the rows */
	struct grid_record header;
	bool whole;
	bool decimal_commas; /* some number has one, as 2,9 does */
	bool decimal_points;
	size_t column_count;
	size_t places[]; /* of each column among a record's cells, or ABSENT */
};

/* What one call of table_read() was given. */
struct request {
	const struct table_column *columns;
	size_t column_count;
	struct remarks *remarks;
};

struct header_guess {
	char delimiter;
	size_t record;
	size_t score; /* 0: nothing like a header */
	size_t width;
};

static struct origin record_origin(const struct table *table, const struct grid_record *record)
{
	return (struct origin){ table->path, record->line };
}

/* A misspelling, or the name with a remark after it, as in "x (mm)". */
static bool heading_resembles(const char *heading, const char *name)
{
	const char *rest = name_after(heading, name);

	return keyword_resembles(heading, name) || (rest && (*rest == '(' || *rest == '['));
}

static size_t header_score(const struct grid *grid, const struct grid_record *record,
			   const struct request *request)
{
	size_t score = 0;

	for (size_t c = 0; c < request->column_count; c++) {
		const char *name = request->columns[c].name;
		size_t best = 0;

		for (size_t i = 0; i < record->cell_count && i < TABLE_MAX_COLUMNS && best < 2;
		     i++) {
			const char *heading = grid_cell(grid, record, i);

			if (*heading && heading_resembles(heading, name))
				best = keyword_is(heading, name) ? 2 : 1;
		}
		score += best;
	}
	return score;
}

/* Excel's way to name the delimiter: a first line of sep=; */
static char declared_delimiter(const char *utf8)
{
	const char *line = utf8 + (*utf8 == '"');

	if (!name_after(line, "sep=") || !line[4] || !strchr(",;\t|", line[4]))
		return '\0';
	return line[4];
}

/* The comma is tried last, so that a lone column of decimal commas stays in one piece. */
static struct header_guess find_header(const char *utf8, const struct request *request)
{
	const char declared[] = { declared_delimiter(utf8), '\0' };
	struct header_guess best = { .delimiter = ',' };

	for (const char *delimiter = *declared ? declared : "\t;|,"; *delimiter; delimiter++) {
		struct grid grid;

		grid_split(&grid, utf8, *delimiter, HEADER_SEARCH_ROWS);
		for (size_t r = 0; r < grid.record_count; r++) {
			const size_t width = grid.records[r].filled;
			const size_t score = header_score(&grid, &grid.records[r], request);

			if (score > best.score || (score == best.score && width > best.width))
				best = (struct header_guess){ *delimiter, r, score, width };
		}
		grid_clear(&grid);
	}
	return best;
}

static void report_early_end(const struct table *table, const struct request *request)
{
	const struct origin origin = { table->path, table->grid.line };

	if (table->grid.end == GRID_NO_MEMORY)
		MISTAKE(request->remarks, origin, "out of memory");
	else
		MISTAKE(request->remarks, origin,
			"a quote (\") is stray or never closed; put the whole cell in quotes and "
			"double those inside it, as in \"5\"\" panel\"");
}

static void report_no_header(const struct table *table, const struct request *request)
{
	const struct origin origin = { table->path, 1 };
	struct lookup needed = { .word = "" };

	for (size_t c = 0; c < request->column_count; c++) {
		if (request->columns[c].required)
			lookup_offer(&needed, request->columns[c].name);
	}
	if (table->grid.record_count > HEADER_SEARCH_ROWS)
		MISTAKE(request->remarks, origin,
			"the table needs a header row that names %s, in its first %d rows",
			needed.choices, HEADER_SEARCH_ROWS);
	else
		MISTAKE(request->remarks, origin, "%s; it needs a header row that names %s",
			table->grid.record_count ? "the table has no known heading"
						 : "the file is empty",
			needed.choices);
}

static bool is_taken(const struct table *table, size_t place)
{
	for (size_t c = 0; c < table->column_count; c++) {
		if (table->places[c] == place)
			return true;
	}
	return false;
}

static bool place_column(struct table *table, const struct request *request, size_t column)
{
	const char *name = request->columns[column].name;

	table->places[column] = ABSENT;
	for (size_t i = 0; i < table->header.cell_count; i++) {
		if (!keyword_is(grid_cell(&table->grid, &table->header, i), name))
			continue;
		if (table->places[column] != ABSENT) {
			MISTAKE(request->remarks, record_origin(table, &table->header),
				"columns %zu and %zu are both headed %s; remove or rename one",
				table->places[column] + 1, i + 1, name);
			return false;
		}
		table->places[column] = i;
	}
	return true;
}

/* As "warning_low" does with "warn_low". */
static bool starts_alike(const char *heading, const char *name)
{
	char start[5];

	return snprintf(start, sizeof(start), "%s", name) >= 4 && name_after(heading, start);
}

/* A misspelt optional heading would pass for an extra column, and its cells would be lost. */
static bool may_be_absent(const struct table *table, const struct request *request, size_t column)
{
	const struct table_column *wanted = &request->columns[column];
	const struct origin origin = record_origin(table, &table->header);
	struct lookup present = { .word = wanted->name };

	for (size_t i = 0; i < table->header.cell_count; i++) {
		const char *heading = grid_cell(&table->grid, &table->header, i);

		if (!is_taken(table, i) && heading_resembles(heading, wanted->name)) {
			MISTAKE(request->remarks, origin,
				"unknown heading \"%.80s\"; did you mean %s? An extra column needs "
				"a "
				"name less like it",
				heading, wanted->name);
			return false;
		}
		if (!is_taken(table, i) && !wanted->required && starts_alike(heading, wanted->name))
			remarks_add(
				request->remarks, REMARK_WARNING, origin,
				"column \"%.80s\" is ignored; head it %s if that is what it holds",
				heading, wanted->name);
		if (*heading)
			lookup_offer(&present, heading);
	}
	if (wanted->required)
		MISTAKE(request->remarks, origin, "the header needs a column named %s; it has %s",
			wanted->name, present.too_many ? "many others" : present.choices);
	return !wanted->required;
}

static bool place_columns(struct table *table, const struct request *request)
{
	bool good = true;

	if (table->header.filled > TABLE_MAX_COLUMNS) {
		MISTAKE(request->remarks, record_origin(table, &table->header),
			"the table has more than the limit of %d columns", TABLE_MAX_COLUMNS);
		return false;
	}
	for (size_t c = 0; c < table->column_count; c++)
		good &= place_column(table, request, c);
	for (size_t c = 0; c < table->column_count; c++) {
		if (table->places[c] == ABSENT)
			good &= may_be_absent(table, request, c);
	}
	return good;
}

static bool reads_as_number(const char *cell, enum doubt doubt)
{
	const struct unit percent = { DIMENSION_PERCENT, 0 };
	struct error unused;
	double value;

	return quantity_convert(cell, doubt, percent, percent, &value, &unused) == STATUS_OK;
}

static bool is_comment(const struct table *table, const struct grid_record *record)
{
	return strncmp(grid_cell(&table->grid, record, 0), "# ", 2) == 0;
}

static bool has_number(const struct table *table, const struct grid_record *record,
		       const struct request *request)
{
	for (size_t c = 0; c < table->column_count; c++) {
		const char *cell = grid_cell(&table->grid, record, table->places[c]);
		const char *digits = name_after(cell, request->columns[c].name);

		if (reads_as_number(digits ? digits : cell, DOUBT_COMMA))
			return true;
	}
	return false;
}

/* Where the first column is free text, "# " may only be how a note or a name begins. */
static void doubt_comment(const struct table *table, const struct grid_record *record,
			  const struct request *request)
{
	for (size_t c = 0; c < table->column_count; c++) {
		if (table->places[c] == 0 && request->columns[c].required)
			return;
	}
	if (has_number(table, record, request))
		remarks_add(request->remarks, REMARK_WARNING, record_origin(table, record),
			    "this row is skipped, as it starts with \"# \"; if it should count, "
			    "remove the #");
}

/* Sorting a whole sheet moves rows above the header, where they would pass for titles. */
static bool check_title(const struct table *table, const struct grid_record *record,
			const struct request *request)
{
	const bool is_data = record->filled >= 3 || record->filled == table->header.filled;

	if (!has_number(table, record, request) || is_comment(table, record))
		return true;
	remarks_add(request->remarks, is_data ? REMARK_MISTAKE : REMARK_WARNING,
		    record_origin(table, record),
		    "this row is above the header (line %u) but has numbers like those below it; "
		    "move it down, or start it with \"# \" if it is a title",
		    table->header.line);
	return !is_data;
}

static bool check_cell(const struct table *table, const struct grid_record *record,
		       const struct request *request, size_t column)
{
	const struct table_column *wanted = &request->columns[column];
	const size_t place = table->places[column];

	if (wanted->required && place >= record->cell_count)
		MISTAKE(request->remarks, record_origin(table, record),
			"the row ends before its %s, at cell %zu of %zu; an empty cell needs its "
			"delimiter too",
			wanted->name, record->cell_count, table->header.cell_count);
	else if (strlen(grid_cell(&table->grid, record, place)) > TABLE_MAX_CELL_BYTES)
		MISTAKE(request->remarks, record_origin(table, record),
			"%s is longer than the limit of %d bytes", wanted->name,
			TABLE_MAX_CELL_BYTES);
	else
		return true;
	return false;
}

static bool check_row(const struct table *table, const struct grid_record *record,
		      const struct request *request)
{
	const size_t width = table->header.cell_count;

	for (size_t i = width; i < record->cell_count; i++) {
		if (!*grid_cell(&table->grid, record, i))
			continue;
		MISTAKE(request->remarks, record_origin(table, record),
			"the row has %zu cells but the header has %zu; a cell with a %s in it "
			"needs "
			"quotes around it",
			record->cell_count, width,
			table->grid.delimiter == ',' ? "comma, even a decimal one," : "delimiter");
		return false;
	}
	if (record->swallowed > 0 && record->swallowed + 1 >= width) {
		MISTAKE(request->remarks, record_origin(table, record),
			"a quote (\") opens a cell here that takes in the next row; remove it, or "
			"keep the cell on one line");
		return false;
	}
	for (size_t c = 0; c < table->column_count; c++) {
		if (!check_cell(table, record, request, c))
			return false;
	}
	return true;
}

static void keep_rows(struct table *table, size_t header, const struct request *request)
{
	struct grid *grid = &table->grid;
	size_t kept = 0;

	table->whole = grid->end == GRID_COMPLETE;
	for (size_t r = 0; r < header; r++)
		table->whole &= check_title(table, &grid->records[r], request);
	for (size_t r = header + 1; r < grid->record_count; r++) {
		if (is_comment(table, &grid->records[r]))
			doubt_comment(table, &grid->records[r], request);
		else if (check_row(table, &grid->records[r], request))
			grid->records[kept++] = grid->records[r];
		else
			table->whole = false;
	}
	grid->record_count = kept;
}

static void weigh_marks(struct table *table)
{
	for (size_t row = 0; row < table_row_count(table); row++) {
		for (size_t c = 0; c < table->column_count; c++) {
			const char *cell = table_cell(table, row, c);

			if (!table->decimal_commas && strchr(cell, ','))
				table->decimal_commas = reads_as_number(cell, DOUBT_BOTH);
			if (!table->decimal_points && strchr(cell, '.'))
				table->decimal_points = reads_as_number(cell, DOUBT_BOTH);
		}
	}
}

struct table *table_read(const struct text *text, const struct table_column *columns,
			 size_t column_count, struct remarks *remarks)
{
	const struct request request = { columns, column_count, remarks };
	const struct header_guess guess = find_header(text->utf8, &request);
	struct table *table = calloc(1, sizeof(*table) + column_count * sizeof(table->places[0]));

	if (!table) {
		MISTAKE(remarks, ((struct origin){ text->path, 0 }), "out of memory");
		return NULL;
	}
	table->path = text->path;
	table->column_count = column_count;
	grid_split(&table->grid, text->utf8, guess.delimiter, SIZE_MAX);
	if (guess.score == 0 || guess.record >= table->grid.record_count) {
		if (table->grid.end == GRID_COMPLETE ||
		    table->grid.record_count > HEADER_SEARCH_ROWS)
			report_no_header(table, &request);
		else
			report_early_end(table, &request);
		goto fail;
	}
	table->header = table->grid.records[guess.record];
	if (!place_columns(table, &request))
		goto fail;
	keep_rows(table, guess.record, &request);
	if (table->grid.end != GRID_COMPLETE)
		report_early_end(table, &request);
	weigh_marks(table);
	return table;
fail:
	table_free(table);
	return NULL;
}

void table_free(struct table *table)
{
	if (!table)
		return;
	grid_clear(&table->grid);
	free(table);
}

bool table_is_whole(const struct table *table)
{
	return table->whole;
}

size_t table_row_count(const struct table *table)
{
	return table->grid.record_count;
}

struct origin table_origin(const struct table *table, size_t row)
{
	return record_origin(table, &table->grid.records[row]);
}

bool table_has(const struct table *table, size_t column)
{
	return table->places[column] != ABSENT;
}

const char *table_cell(const struct table *table, size_t row, size_t column)
{
	return grid_cell(&table->grid, &table->grid.records[row], table->places[column]);
}

enum doubt table_doubt(const struct table *table)
{
	if (!table->decimal_commas)
		return DOUBT_COMMA;
	return table->decimal_points ? DOUBT_BOTH : DOUBT_POINT;
}

/* Spreadsheets save with semicolons in the countries where a point marks thousands. */
enum doubt table_strict_doubt(const struct table *table)
{
	const bool points = table->decimal_points || table->grid.delimiter == ',';

	return points && !table->decimal_commas ? DOUBT_COMMA : DOUBT_BOTH;
}
