/* A terminal's cells, drawn in memory, so that only the rows that change are sent. */
#ifndef CLI_CANVAS_H
#define CLI_CANVAS_H

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"

/* Rows and columns count from 0. Whatever falls outside the canvas is left out. */
struct box {
	int row;
	int column;
	int rows;
	int columns;
};

/* Start from zeros. */
struct canvas {
	int rows;
	int columns;
	bool unicode;       /* the terminal has block characters */
	struct cell *cells; /* then as many again: those last sent */
};

/* Makes it blank. With a new size, all of it will be sent. False if out of memory. */
MUST_CHECK bool canvas_begin(struct canvas *canvas, int rows, int columns);

/* It may be begun again, and all of it will then be sent. */
void canvas_free(struct canvas *canvas);

/* A style is one of terminal.h, or NULL. */
void canvas_fill(struct canvas *canvas, struct box box, const char *style, const char *character);

/* Writes the text, broken at spaces, and gives the number of rows used. "..." marks an excess. */
int canvas_write(struct canvas *canvas, struct box box, const char *style, const char *format, ...)
	PRINTF_LIKE(4, 5);

/* Centres the word, in letters as large as the box allows. They are those of the verdicts. */
void canvas_banner(struct canvas *canvas, struct box box, const char *style, const char *word);

/* A bar that is filled that far, from 0 to 1. */
void canvas_bar(struct canvas *canvas, struct box box, double share);

void canvas_send(struct canvas *canvas, FILE *terminal);

#endif
