#include "cli/canvas.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "cli/terminal.h"
#include "setup/text.h"

#define LETTER_ROWS 5
#define LETTER_COLUMNS 4

struct cell {
	const char *style;
	char bytes[8]; /* one character, then zeros; all zeros after a wide one */
};

/* clang-format off */
static const char letters[] = "ABEFILOPRST";
static const char *const font[LETTER_ROWS] = {
	" ## " "### " "####" "####" "####" "#   " " ## " "### " "### " " ###" "####",
	"#  #" "#  #" "#   " "#   " " ## " "#   " "#  #" "#  #" "#  #" "#   " " ## ",
	"####" "### " "### " "### " " ## " "#   " "#  #" "### " "### " " ## " " ## ",
	"#  #" "#  #" "#   " "#   " " ## " "#   " "#  #" "#   " "# # " "   #" " ## ",
	"#  #" "### " "####" "#   " "####" "####" " ## " "#   " "#  #" "### " " ## ",
};
/* clang-format on */

static size_t cell_count(const struct canvas *canvas)
{
	return (size_t)canvas->rows * (size_t)canvas->columns;
}

bool canvas_begin(struct canvas *canvas, int rows, int columns)
{
	if (!canvas->cells || rows != canvas->rows || columns != canvas->columns) {
		canvas_free(canvas);
		canvas->rows = rows;
		canvas->columns = columns;
		canvas->cells = calloc(2 * cell_count(canvas), sizeof(*canvas->cells));
	}
	if (canvas->cells)
		canvas_fill(canvas, (struct box){ 0, 0, rows, columns }, NULL, " ");
	return canvas->cells != NULL;
}

void canvas_free(struct canvas *canvas)
{
	free(canvas->cells);
	canvas->cells = NULL;
}

static void put(struct canvas *canvas, int row, int column, const char *style, const char *bytes,
		size_t size)
{
	if (row < 0 || row >= canvas->rows || column < 0 || column >= canvas->columns)
		return;

	struct cell *cell = &canvas->cells[row * canvas->columns + column];

	*cell = (struct cell){ .style = style };
	memcpy(cell->bytes, bytes, size);
}

void canvas_fill(struct canvas *canvas, struct box box, const char *style, const char *character)
{
	for (int row = 0; row < box.rows; row++) {
		for (int column = 0; column < box.columns; column++)
			put(canvas, box.row + row, box.column + column, style, character,
			    strlen(character));
	}
}

struct glyph {
	size_t size;
	int width;
	bool printable;
};

/* wcwidth() would need the locale, which the station leaves alone. These are the CJK blocks. */
static struct glyph glyph_at(const char *text)
{
	uint32_t code = 0;
	const size_t size = utf8_decode(text, strnlen(text, 4), &code);
	const bool wide = (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF01 && code <= 0xFF60);

	if (size == 0 || character_is_control(code))
		return (struct glyph){ size ? size : 1, 1, false };
	return (struct glyph){ size, wide ? 2 : 1, true };
}

/* Where the row ends: at the last space that fits, if the whole text does not. */
static const char *row_end(const char *text, int columns, bool at_space)
{
	const char *space = NULL;

	for (; *text; text += glyph_at(text).size) {
		if (*text == ' ' && at_space)
			space = text;
		columns -= glyph_at(text).width;
		if (columns < 0)
			return space ? space : text;
	}
	return text;
}

static void put_text(struct canvas *canvas, int row, int column, const char *style,
		     const char *text, const char *end)
{
	while (text < end) {
		const struct glyph glyph = glyph_at(text);

		put(canvas, row, column++, style, glyph.printable ? text : "?",
		    glyph.printable ? glyph.size : 1);
		if (glyph.width == 2)
			put(canvas, row, column++, style, "", 0);
		text += glyph.size;
	}
}

int canvas_write(struct canvas *canvas, struct box box, const char *style, const char *format, ...)
{
	char text[1024];
	const char *rest = text;
	int used = 0;
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	for (; *rest && used < box.rows; used++) {
		const char *end = row_end(rest, box.columns, used + 1 < box.rows);

		put_text(canvas, box.row + used, box.column, style, rest, end);
		rest = end + strspn(end, " ");
	}
	if (*rest && used > 0 && box.columns > 3) {
		canvas_fill(canvas,
			    (struct box){ box.row + used - 1, box.column + box.columns - 3, 1, 3 },
			    style, ".");
	}
	return used;
}

static int least(int one, int other)
{
	return one < other ? one : other;
}

static const char *solid(const struct canvas *canvas)
{
	return canvas->unicode ? "█" : "#";
}

/* `dot` is the letter's top left one. */
static void put_letter(struct canvas *canvas, struct box dot, const char *style, char letter)
{
	const char *known = strchr(letters, letter);

	for (int row = 0; known && row < LETTER_ROWS; row++) {
		for (int column = 0; column < LETTER_COLUMNS; column++) {
			const struct box at = { dot.row + row * dot.rows,
						dot.column + column * dot.columns, dot.rows,
						dot.columns };

			if (font[row][(known - letters) * LETTER_COLUMNS + column] != ' ')
				canvas_fill(canvas, at, style, solid(canvas));
		}
	}
}

/* A cell is about twice as tall as it is wide. */
void canvas_banner(struct canvas *canvas, struct box box, const char *style, const char *word)
{
	const int length = (int)strlen(word);
	const int dots = length * (LETTER_COLUMNS + 1) - 1;
	struct box dot = { .rows = least(box.rows / LETTER_ROWS, box.columns / dots) };

	canvas_fill(canvas, box, style, " ");
	if (dot.rows == 0) {
		const int margin = box.columns > length ? (box.columns - length) / 2 : 0;

		canvas_write(canvas,
			     (struct box){ box.row + box.rows / 2, box.column + margin,
					   least(box.rows, 1), box.columns - margin },
			     style, "%s", word);
		return;
	}
	dot.columns = least(box.columns / dots, dot.rows * 2 + 1);
	dot.row = box.row + (box.rows - LETTER_ROWS * dot.rows) / 2;
	dot.column = box.column + (box.columns - dots * dot.columns) / 2;
	for (; *word; word++, dot.column += (LETTER_COLUMNS + 1) * dot.columns)
		put_letter(canvas, dot, style, *word);
}

void canvas_bar(struct canvas *canvas, struct box box, double share)
{
	canvas_fill(canvas, box, NULL, canvas->unicode ? "░" : ".");
	box.columns = (int)(share * box.columns);
	canvas_fill(canvas, box, NULL, solid(canvas));
}

static void send_row(const struct cell *cells, int columns, FILE *out, bool styled)
{
	const char *style = NULL;

	for (int column = 0; column < columns; column++) {
		if (styled && cells[column].style != style) {
			style = cells[column].style;
			fprintf(out, "\033[0%s%sm", style ? ";" : "", style ? style : "");
		}
		fputs(cells[column].bytes, out);
	}
	if (style)
		fputs("\033[0m", out);
}

/* In one write, so that no half-drawn screen shows. */
void canvas_send(struct canvas *canvas, FILE *terminal)
{
	const size_t row_bytes = (size_t)canvas->columns * sizeof(*canvas->cells);
	const bool styled = can_style(terminal);
	char *bytes = NULL;
	size_t size = 0;
	FILE *out = open_memstream(&bytes, &size);

	if (!out)
		return;
	for (int row = 0; row < canvas->rows; row++) {
		struct cell *cells = &canvas->cells[(size_t)row * (size_t)canvas->columns];
		struct cell *sent = cells + cell_count(canvas);

		if (memcmp(cells, sent, row_bytes) == 0)
			continue;
		fprintf(out, "\033[%dH", row + 1);
		send_row(cells, canvas->columns, out, styled);
		memcpy(sent, cells, row_bytes);
	}
	if (fclose(out) == 0)
		fwrite(bytes, 1, size, terminal);
	free(bytes);
}
