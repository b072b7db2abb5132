/* Messages, colour and exit codes. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"

/* ANSI renditions. */
#define STYLE_HEADING "1"
#define STYLE_PASS "1;30;42"
#define STYLE_FAIL "1;37;41"
#define STYLE_TROUBLE "1;30;43"

bool is_terminal(FILE *stream);

/* Whether it is a terminal that understands escape sequences. */
bool can_redraw(FILE *stream);

/* Ctrl-S stops a terminal and a pager a pipe. A write would then hang with the board powered. */
bool has_room(FILE *stream);

/* Whether it can show a style, and NO_COLOR is unset. */
bool can_style(FILE *stream);

/* Plain if it cannot. */
void print_styled(FILE *stream, const char *style, const char *text);

/* For text from outside: a control character, which could forge a line, comes out as \xNN. */
void print_escaped(FILE *stream, const char *text);

/* One line on standard error, under the program's name. */
void say(const char *format, ...) PRINTF_LIKE(1, 2);

int exit_code(enum status status);

/* Says what went wrong, if anything did, and gives the exit code. */
int conclude(enum status status, const struct error *err);

/* The ending of a counted noun: "" or "s". */
const char *plural(size_t count);

#endif
