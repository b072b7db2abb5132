#include "cli/terminal.h"

#include <ctype.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "run/record.h"

#define EXIT_BAD_INPUT 2

bool is_terminal(FILE *stream)
{
	return isatty(fileno(stream));
}

bool can_redraw(FILE *stream)
{
	const char *kind = getenv("TERM");

	return is_terminal(stream) && !(kind && strcmp(kind, "dumb") == 0);
}

bool has_room(FILE *stream)
{
	struct pollfd reader = { .fd = fileno(stream), .events = POLLOUT };

	return poll(&reader, 1, 0) == 1 && reader.revents == POLLOUT;
}

bool can_style(FILE *stream)
{
	const char *no_colour = getenv("NO_COLOR");

	return can_redraw(stream) && !(no_colour && *no_colour);
}

void print_styled(FILE *stream, const char *style, const char *text)
{
	if (can_style(stream))
		fprintf(stream, "\033[%sm%s\033[0m", style, text);
	else
		fputs(text, stream);
}

void print_escaped(FILE *stream, const char *text)
{
	while (*text) {
		size_t plain = 0;

		while (text[plain] && !iscntrl((unsigned char)text[plain]))
			plain++;
		fwrite(text, 1, plain, stream);
		text += plain;
		if (*text)
			fprintf(stream, "\\x%02X", (unsigned)(unsigned char)*text++);
	}
}

void say(const char *format, ...)
{
	char message[2048];
	va_list values;

	va_start(values, format);
	vsnprintf(message, sizeof(message), format, values);
	va_end(values);
	fputs("ledstation: ", stderr);
	print_escaped(stderr, message);
	fputc('\n', stderr);
}

int exit_code(enum status status)
{
	switch (status) {
	case STATUS_OK:
		return EXIT_SUCCESS;
	case STATUS_INPUT:
		return EXIT_BAD_INPUT;
	case STATUS_BOARD:
		return VERDICT_FAIL;
	case STATUS_ABORTED:
		return VERDICT_ABORTED;
	case STATUS_STATION:
		break;
	}
	return VERDICT_ERROR;
}

int conclude(enum status status, const struct error *err)
{
	if (status != STATUS_OK)
		say("%s", err->message);
	return exit_code(status);
}

const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}
