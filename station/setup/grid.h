/* CSV text split into records and cells by libcsv. table.h gives them their meaning. */
#ifndef SETUP_GRID_H
#define SETUP_GRID_H

#include <stddef.h>

#include "base/macros.h"

struct grid_record {
	size_t first_cell;
	size_t cell_count;
	size_t filled;    /* never 0: empty records are left out */
	size_t swallowed; /* delimiters that a quoted cell holds beyond its first line */
	unsigned line;    /* where it starts */
};

enum grid_end {
	GRID_COMPLETE,
	GRID_BAD_QUOTE, /* in the record that starts at grid.line */
	GRID_NO_MEMORY,
};

struct grid {
	char delimiter;
	struct grid_record *records;
	size_t record_count;
	const char **cells; /* trimmed, with line breaks as spaces and full-width forms as ASCII */
	size_t cell_count;
	char *letters;
	unsigned line;
	enum grid_end end;
};

/* Splits up to `max_records`. Whatever grid->end says, the records before it are good. */
void grid_split(struct grid *grid, const char *utf8, char delimiter, size_t max_records);
void grid_clear(struct grid *grid);

/* Empty beyond the record's last cell. */
const char *grid_cell(const struct grid *grid, const struct grid_record *record, size_t index);

#endif
