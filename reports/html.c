#include "reports/html.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

#include "base/version.h"
#include "reports/number.h"

extern const char asset_reports_page_css[];

static void print_escaped(FILE *out, const char *text, int most)
{
	for (int i = 0; i < most && text[i]; i++) {
		if (strchr("<>&\"'", text[i]))
			fprintf(out, "&#%d;", text[i]);
		else
			putc(text[i], out);
	}
}

/* `spec` follows a %. Returns what follows the conversion. */
static const char *print_value(FILE *out, const char *spec, va_list *values)
{
	int precision = INT_MAX;

	if (spec[0] == '.') {
		precision = spec[1] == '*' ? va_arg(*values, int) : spec[1] - '0';
		spec += 2;
	}
	if (strncmp(spec, "lld", 3) == 0) {
		fputs(number_int(va_arg(*values, long long)).text, out);
		return spec + 3;
	}
	switch (*spec) {
	case 's':
		print_escaped(out, va_arg(*values, const char *), precision);
		break;
	case 'd':
		fputs(number_int(va_arg(*values, int)).text, out);
		break;
	case 'f':
		fputs(number_fixed(va_arg(*values, double), precision).text, out);
		break;
	case 'g':
		fputs(number_plain(va_arg(*values, double)).text, out);
		break;
	case '%':
		putc('%', out);
		break;
	default:
		/* The values are now out of step, so none of the rest is safe to print. */
		return "";
	}
	return spec + 1;
}

void html_print(FILE *out, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	while (*format) {
		const size_t length = strcspn(format, "%");

		fwrite(format, 1, length, out);
		format += length;
		if (*format)
			format = print_value(out, format + 1, &values);
	}
	va_end(values);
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

void html_print_name(FILE *out, const char *name)
{
	if (strncmp(name, "led_", 4) == 0) {
		fputs("LED", out);
		name += 3;
	} else if (*name >= 'a' && *name <= 'z') {
		putc(*name++ - 'a' + 'A', out);
	}
	for (; *name; name++)
		print_escaped(out, *name == '_' ? " " : name, 1);
}

void html_print_time(FILE *out, const char *iso_time)
{
	const char *clock = strchr(iso_time, 'T');

	html_print(out, "<time datetime='%s'>%.*s %.8s UTC</time>", iso_time,
		   (int)strcspn(iso_time, "T"), iso_time, clock ? clock + 1 : "");
}
