#include "reports/html.h"

#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "base/version.h"
#include "reports/number.h"

extern const char asset_reports_page_css[];

/* Markup goes to a stream, and plain text to a phrase. */
struct sink {
	FILE *out;
	struct phrase *phrase;
};

static void put(struct sink sink, const char *text, size_t length)
{
	if (sink.out) {
		fwrite(text, 1, length, sink.out);
		return;
	}

	const size_t used = strlen(sink.phrase->text);
	const size_t room = sizeof(sink.phrase->text) - used - 1;

	/* Never within a UTF-8 character. */
	for (bool cut = length > room; cut && length > 0;) {
		length--;
		cut = length > room || (text[length] & 0xc0) == 0x80;
	}
	memcpy(sink.phrase->text + used, text, length);
}

static void put_number(struct sink sink, struct number number)
{
	put(sink, number.text, number.length);
}

static void put_text(struct sink sink, const char *text, int most)
{
	if (!sink.out) {
		put(sink, text, strnlen(text, (size_t)most));
		return;
	}
	for (int i = 0; i < most && text[i]; i++) {
		if (strchr("<>&\"'", text[i]))
			fprintf(sink.out, "&#%d;", text[i]);
		else
			putc(text[i], sink.out);
	}
}

/* `spec` follows a %. Returns what follows the conversion. */
static const char *put_value(struct sink sink, const char *spec, va_list *values)
{
	int precision = INT_MAX;

	if (spec[0] == '.') {
		precision = spec[1] == '*' ? va_arg(*values, int) : spec[1] - '0';
		spec += 2;
	}
	if (strncmp(spec, "lld", 3) == 0) {
		put_number(sink, number_int(va_arg(*values, long long)));
		return spec + 3;
	}
	switch (*spec) {
	case 's':
		put_text(sink, va_arg(*values, const char *), precision);
		break;
	case 'd':
		put_number(sink, number_int(va_arg(*values, int)));
		break;
	case 'f':
		put_number(sink, number_fixed(va_arg(*values, double), precision));
		break;
	case 'g':
		put_number(sink, number_plain(va_arg(*values, double)));
		break;
	case '%':
		put(sink, "%", 1);
		break;
	default:
		/* The values are now out of step, so none of the rest is safe to print. */
		return "";
	}
	return spec + 1;
}

static void put_all(struct sink sink, const char *format, va_list *values)
{
	while (*format) {
		const size_t length = strcspn(format, "%");

		put(sink, format, length);
		format += length;
		if (*format)
			format = put_value(sink, format + 1, values);
	}
}

void html_print(FILE *out, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	put_all((struct sink){ .out = out }, format, &values);
	va_end(values);
}

struct phrase phrase(const char *format, ...)
{
	struct phrase result = { "" };
	va_list values;

	va_start(values, format);
	put_all((struct sink){ .phrase = &result }, format, &values);
	va_end(values);
	return result;
}

void html_begin_page(FILE *out, const char *subject, const char *title, bool simulated)
{
	html_print(out,
		   "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n"
		   "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
		   "<title>%s: %s%s</title>\n<style>\n",
		   subject, title, simulated ? " (simulated)" : "");
	fputs(asset_reports_page_css, out);
	html_print(out, "</style>\n</head>\n<body class='%s'>\n<main>\n",
		   simulated ? "simulated" : "");
	if (simulated)
		html_print(out,
			   "<p class='banner'><b>Simulated.</b> No real board was measured for "
			   "this report.</p>\n");
}

void html_end_page(FILE *out)
{
	html_print(out, "<footer>Written by ledstation %s</footer>\n</main>\n</body>\n</html>\n",
		   LEDSTATION_VERSION);
}

struct phrase html_name(const char *name)
{
	static const char *const acronyms[] = { "led", "sw", "cs", "pwm", "intb" };
	struct phrase result = phrase("%s", name);

	for (char *word = result.text; *word;) {
		const size_t length = strcspn(word, "_");
		size_t capitals = word == result.text;

		for (size_t i = 0; i < COUNT_OF(acronyms); i++)
			if (strlen(acronyms[i]) == length &&
			    strncmp(word, acronyms[i], length) == 0)
				capitals = length;
		for (size_t i = 0; i < capitals; i++)
			if (word[i] >= 'a' && word[i] <= 'z')
				word[i] = (char)(word[i] - 'a' + 'A');
		word += length;
		if (*word)
			*word++ = ' ';
	}
	return result;
}

void html_print_name(FILE *out, const char *name)
{
	html_print(out, "%s", html_name(name).text);
}

const char *html_unit(const char *unit)
{
	return strcmp(unit, "uA") == 0 ? "µA" : unit;
}

struct phrase html_limits(double low, double high, const char *unit)
{
	if (isfinite(low) && isfinite(high))
		return phrase("%g to %g %s", low, high, html_unit(unit));
	if (isfinite(low))
		return phrase("≥ %g %s", low, html_unit(unit));
	return isfinite(high) ? phrase("≤ %g %s", high, html_unit(unit)) : phrase("various");
}

void html_print_time(FILE *out, const char *iso_time)
{
	const char *clock = strchr(iso_time, 'T');

	html_print(out, "<time datetime='%s'>%.*s %.8s UTC</time>", iso_time,
		   (int)strcspn(iso_time, "T"), iso_time, clock ? clock + 1 : "");
}
