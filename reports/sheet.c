#include "reports/sheet.h"

#include <csv.h>
#include <string.h>

struct sheet sheet_start(FILE *out, struct csv_dialect dialect)
{
	if (dialect.bom)
		fputs("\xef\xbb\xbf", out);
	return (struct sheet){ .out = out, .dialect = dialect };
}

static void start_field(struct sheet *sheet)
{
	if (sheet->in_row)
		putc_unlocked(sheet->dialect.semicolon ? ';' : ',', sheet->out);
	sheet->in_row = true;
}

/* Looking past apostrophes keeps the serials =1 and '=1 apart. */
static bool looks_like_formula(const char *text)
{
	const char first = text[strspn(text, "' ")];

	return first && strchr("=+-@\t\r", first);
}

/* Both separators count in either dialect: LibreOffice splits at both, and at tabs. */
static bool needs_quotes(const char *text, size_t length)
{
	return strcspn(text, "\",;\t\r\n") < length || text[0] == ' ' || text[length - 1] == ' ';
}

static void write_guarded(FILE *out, const char *text, size_t length)
{
	fputs("\"'", out);
	for (size_t i = 0; i < length; i++) {
		char quoted[4];
		const size_t size = csv_write(quoted, sizeof(quoted), &text[i], 1);

		fwrite(quoted + 1, 1, size - 2, out);
	}
	putc('"', out);
}

void sheet_text(struct sheet *sheet, const char *text)
{
	const size_t length = strlen(text);

	start_field(sheet);
	if (length == 0)
		return;
	if (looks_like_formula(text))
		write_guarded(sheet->out, text, length);
	else if (needs_quotes(text, length))
		csv_fwrite(sheet->out, text, length);
	else
		fwrite_unlocked(text, 1, length, sheet->out);
}

void sheet_number(struct sheet *sheet, struct number number)
{
	char *point = sheet->dialect.semicolon ? memchr(number.text, '.', number.length) : NULL;

	start_field(sheet);
	/* LibreOffice would split at a bare decimal comma too. In quotes it is still a number. */
	if (point) {
		*point = ',';
		putc_unlocked('"', sheet->out);
	}
	for (size_t i = 0; i < number.length; i++)
		putc_unlocked(number.text[i], sheet->out);
	if (point)
		putc_unlocked('"', sheet->out);
}

void sheet_empty(struct sheet *sheet)
{
	start_field(sheet);
}

static void write_field(struct sheet *sheet, const struct query *query, int column)
{
	switch (sqlite3_column_type(query->statement, column)) {
	case SQLITE_NULL:
		sheet_empty(sheet);
		break;
	case SQLITE_INTEGER:
		sheet_number(sheet, number_int(query_int(query, column)));
		break;
	case SQLITE_FLOAT:
		sheet_number(sheet, number_plain(query_real(query, column)));
		break;
	default:
		sheet_text(sheet, query_text(query, column));
	}
}

void sheet_columns(struct sheet *sheet, const struct query *query, int count)
{
	for (int i = 0; i < count; i++)
		write_field(sheet, query, i);
}

void sheet_paste(struct sheet *sheet, const char *fields, size_t size)
{
	start_field(sheet);
	fwrite_unlocked(fields, 1, size, sheet->out);
}

void sheet_end_row(struct sheet *sheet)
{
	putc_unlocked('\n', sheet->out);
	sheet->in_row = false;
}

void sheet_headers(struct sheet *sheet, const char *const *headers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		sheet_text(sheet, headers[i]);
	sheet_end_row(sheet);
}
