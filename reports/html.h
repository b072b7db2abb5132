/* Writes HTML and inline SVG. */
#ifndef REPORTS_HTML_H
#define REPORTS_HTML_H

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"

/*
 * Like fprintf, but only the format is markup: %s and %.*s are escaped, for text and for quoted
 * attributes alike. Numbers ignore the locale, and are blank unless finite: %d, %lld, %.1f, %.*f,
 * and %g for as many decimals as the value has.
 */
void html_print(FILE *out, const char *format, ...) PRINTF_LIKE(2, 3);

struct phrase {
	char text[256];
};

/* Plain text, from the same formats. Nothing is escaped, and what does not fit is cut off. */
struct phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

/* All up to the page's own content, with the style sheet and, if due, a "simulated" banner. */
void html_begin_page(FILE *out, const char *subject, const char *title, bool simulated);
void html_end_page(FILE *out);

/* "led_current" as "LED current". */
struct phrase html_name(const char *name);
void html_print_name(FILE *out, const char *name);

/* "88 to 112 %", "≤ 5 µA" or, if both are NAN, "various". */
struct phrase html_limits(double low, double high, const char *unit);

/* "uA" as "µA". */
const char *html_unit(const char *unit);

/* "2025-03-03T08:15:07.999Z" as "2025-03-03 08:15:07 UTC". */
void html_print_time(FILE *out, const char *iso_time);

#endif
