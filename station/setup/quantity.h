/*
 * Numbers and quantities as people type them, whatever the locale. Every failure is STATUS_INPUT,
 * with a message that quotes the text.
 */
#ifndef SETUP_QUANTITY_H
#define SETUP_QUANTITY_H

#include <stdbool.h>

#include "base/error.h"

/* The marks that may be grouping thousands, so that 1,250 or 1.250 cannot be read. */
enum doubt {
	DOUBT_COMMA = 1,
	DOUBT_POINT = 2,
	DOUBT_BOTH = DOUBT_COMMA | DOUBT_POINT,
};

enum dimension {
	DIMENSION_NONE,
	DIMENSION_PERCENT,
	DIMENSION_OHM,
	DIMENSION_HERTZ,
	DIMENSION_SECOND,
	DIMENSION_AMPERE,
	DIMENSION_VOLT,
	DIMENSION_LUX,
};

struct unit {
	enum dimension dimension;
	int exponent; /* of ten: -3 for mA */
};

/* The empty text is DIMENSION_NONE. */
MUST_CHECK bool unit_parse(const char *text, struct unit *unit);

/* A finite number with a decimal point or comma, and no unit. */
MUST_CHECK enum status number_parse(const char *text, enum doubt doubt, double *value,
				    struct error *err);

/* A whole number, after an optional label: "SW3" or "3" for the label "SW". */
MUST_CHECK enum status count_parse(const char *text, const char *label, unsigned least,
				   unsigned most, unsigned *value, struct error *err);

/* A number and its unit, converted: "0.7 A" is 700 if `unit` is "mA". */
MUST_CHECK enum status quantity_parse(const char *text, const char *unit, double *value,
				      struct error *err);

/* A number whose unit is given apart, as in a table, converted. The text may repeat the unit. */
MUST_CHECK enum status quantity_convert(const char *text, enum doubt doubt, struct unit given,
					struct unit wanted, double *value, struct error *err);

/* As in "7.4 kHz", to six figures. The unit has no prefix of its own. */
struct quantity_text {
	char text[40];
};

struct quantity_text quantity_format(double value, const char *unit);

#endif
