/*
 * A CSV file as a spreadsheet saved it. The reader finds the delimiter and the header, passes over
 * titles, empty rows and columns that were not asked for, and refuses what it would have to guess.
 */
#ifndef SETUP_TABLE_H
#define SETUP_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "setup/quantity.h"
#include "setup/remarks.h"
#include "setup/text.h"

#define TABLE_MAX_COLUMNS 1000
#define TABLE_MAX_CELL_BYTES 255 /* in a column that was asked for */

struct table_column {
	const char *name; /* matched by keyword_is() */
	bool required;    /* the header is; its cells may still be empty */
};

struct table;

/*
 * NULL, after adding a mistake, if there is no usable header. A malformed row adds a mistake and
 * is left out, so ask table_is_whole() before trusting the rest. The text's path must outlive it.
 */
MUST_CHECK struct table *table_read(const struct text *text, const struct table_column *columns,
				    size_t column_count, struct remarks *remarks);
void table_free(struct table *table);

bool table_is_whole(const struct table *table);
size_t table_row_count(const struct table *table);
struct origin table_origin(const struct table *table, size_t row);

/* `column` is an index into those asked for. */
bool table_has(const struct table *table, size_t column);

/* Trimmed; empty if the column is absent. It lasts as long as the table. */
const char *table_cell(const struct table *table, size_t row, size_t column);

/* For number_parse(): what the table's other numbers leave in doubt about 1,250 and 1.250. */
enum doubt table_doubt(const struct table *table);

/* Where a wrong guess is costly: nothing settles 1,250, and 1.250 needs a sign that it is decimal.
 */
enum doubt table_strict_doubt(const struct table *table);

#endif
