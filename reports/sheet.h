/* Writes CSV, a field at a time. */
#ifndef REPORTS_SHEET_H
#define REPORTS_SHEET_H

#include <stdbool.h>
#include <stdio.h>

#include "db/sql.h"
#include "reports/number.h"

/* All zeros is RFC 4180 with LF line ends. */
struct csv_dialect {
	bool bom;       /* Excel needs one to take the file for UTF-8 */
	bool semicolon; /* between fields, with decimal commas */
};

/* Takes no lock on the stream. Failures show in the stream's error flag. */
struct sheet {
	FILE *out;
	struct csv_dialect dialect;
	bool in_row;
};

/* Writes the BOM, if there is to be one. */
struct sheet sheet_start(FILE *out, struct csv_dialect dialect);

/* Text that a spreadsheet would take for a formula gets an apostrophe before it. */
void sheet_text(struct sheet *sheet, const char *text);
void sheet_number(struct sheet *sheet, struct number number);
void sheet_empty(struct sheet *sheet);

/* The first columns of the query's row, each by its type. */
void sheet_columns(struct sheet *sheet, const struct query *query, int count);

/* Fields that another sheet of the same dialect has written. */
void sheet_paste(struct sheet *sheet, const char *fields, size_t size);

void sheet_end_row(struct sheet *sheet);

/* A whole row. */
void sheet_headers(struct sheet *sheet, const char *const *headers, size_t count);

#endif
