#include "setup/quantity.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "setup/names.h"

#define DIGITS "0123456789"
#define MAX_DIGITS 40
#define MINUS_SIGN "\u2212"

/* From here up nobody means kilohms or kilohertz. */
#define PLAIN_WITHOUT_UNIT 10000

static const struct {
	const char *spelling;
	enum dimension dimension;
} symbols[] = {
	{ "%", DIMENSION_PERCENT },  { "percent", DIMENSION_PERCENT }, { "ohm", DIMENSION_OHM },
	{ "ohms", DIMENSION_OHM },   { "R", DIMENSION_OHM },           { "\u03A9", DIMENSION_OHM },
	{ "\u2126", DIMENSION_OHM }, { "\u03C9", DIMENSION_OHM },      { "Hz", DIMENSION_HERTZ },
	{ "s", DIMENSION_SECOND },   { "sec", DIMENSION_SECOND },      { "A", DIMENSION_AMPERE },
	{ "V", DIMENSION_VOLT },     { "lux", DIMENSION_LUX },         { "lx", DIMENSION_LUX },
};

static const struct {
	const char *spelling;
	int exponent;
} prefixes[] = {
	{ "", 0 },        { "n", -9 },   { "u", -6 },   { "\u00B5", -6 },
	{ "\u03BC", -6 }, { "m", -3 },   { "k", 3 },    { "milli", -3 },
	{ "micro", -6 },  { "kilo", 3 }, { "mega", 6 },
};

static const char *const usual_units[] = {
	[DIMENSION_NONE] = "no unit",
	[DIMENSION_PERCENT] = "%",
	[DIMENSION_OHM] = "mohm, ohm or kohm",
	[DIMENSION_HERTZ] = "Hz, kHz or MHz",
	[DIMENSION_SECOND] = "us, ms, s, min, h or days",
	[DIMENSION_AMPERE] = "uA, mA or A",
	[DIMENSION_VOLT] = "mV or V",
	[DIMENSION_LUX] = "lux",
};

/* Case decides between milli and mega only for ohms: nothing here is in mHz or in megaamperes. */
static int prefix_exponent(size_t prefix, const char *text, enum dimension dimension)
{
	const bool mega =
		dimension == DIMENSION_HERTZ || (dimension == DIMENSION_OHM && text[0] == 'M');

	return mega && strcmp(prefixes[prefix].spelling, "m") == 0 ? 6 : prefixes[prefix].exponent;
}

bool unit_parse(const char *text, struct unit *unit)
{
	*unit = (struct unit){ DIMENSION_NONE, 0 };
	for (size_t p = 0; p < COUNT_OF(prefixes); p++) {
		const char *symbol = name_after(text, prefixes[p].spelling);

		for (size_t s = 0; symbol && s < COUNT_OF(symbols); s++) {
			const enum dimension dimension = symbols[s].dimension;

			if (name_compare(symbol, symbols[s].spelling) != 0 ||
			    (dimension == DIMENSION_PERCENT && p > 0))
				continue;
			*unit = (struct unit){ dimension, prefix_exponent(p, text, dimension) };
			return true;
		}
	}
	return *text == '\0';
}

/* Kept as digits and a power of ten, so that 0.7 A is exactly 700 mA. */
struct decimal {
	bool negative;
	char digits[MAX_DIGITS + 1];
	int exponent;
	bool plain;       /* only digits: no mark and no exponent */
	const char *rest; /* what follows it and its spaces */
};

static bool is_digit(char letter)
{
	return letter >= '0' && letter <= '9';
}

/* Moves past the digits at number->rest, keeping them. False if there are too many. */
static bool take_digits(struct decimal *number, bool fraction)
{
	const size_t count = strspn(number->rest, DIGITS);
	const size_t held = strlen(number->digits);

	if (held + count > MAX_DIGITS)
		return false;
	memcpy(number->digits + held, number->rest, count);
	number->rest += count;
	number->exponent -= fraction ? (int)count : 0;
	return true;
}

static void take_exponent(struct decimal *number)
{
	const char *at = number->rest;
	size_t count;
	char *end;

	if (*at != 'e' && *at != 'E')
		return;
	count = strspn(at + (at[1] == '+' || at[1] == '-' ? 2 : 1), DIGITS);
	if (count == 0 || count > 3)
		return;
	number->exponent += (int)strtol(at + 1, &end, 10);
	number->rest = end;
	number->plain = false;
}

static enum status check_mark(const char *text, const struct decimal *number, enum doubt doubt,
			      struct error *err)
{
	const char *mark = number->rest;
	const size_t whole = strlen(number->digits);

	if (!(doubt & (*mark == ',' ? DOUBT_COMMA : DOUBT_POINT)) || whole < 1 || whole > 3 ||
	    number->digits[0] == '0' || strspn(mark + 1, DIGITS) != 3 ||
	    (mark[4] && strchr(".,eE", mark[4])))
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "\"%s\" is ambiguous, as the %s may mark thousands or decimals; write "
		       "%s%.3s or %s%.4s0",
		       text, *mark == ',' ? "comma" : "point", number->digits, mark + 1,
		       number->digits, mark);
}

static enum status scan(const char *text, enum doubt doubt, struct decimal *number,
			struct error *err)
{
	const char *at = text + strspn(text, " \t");
	const size_t minus = *at == '-' ? 1 : name_after(at, MINUS_SIGN) ? strlen(MINUS_SIGN) : 0;
	bool fits;

	*number = (struct decimal){ .negative = minus > 0, .plain = true };
	number->rest = at + (*at == '+' ? 1 : minus);
	fits = take_digits(number, false);
	if (fits && (*number->rest == '.' || *number->rest == ',')) {
		TRY(check_mark(text, number, doubt, err));
		number->rest++;
		number->plain = false;
		fits = take_digits(number, true);
	}
	if (!fits)
		return FAILURE(err, STATUS_INPUT, "\"%s\" has more than %d digits", text,
			       MAX_DIGITS);
	if (!number->digits[0])
		return FAILURE(err, STATUS_INPUT, "\"%s\" is not a number", text);
	take_exponent(number);
	if (*number->rest && strchr(".,' /-", *number->rest) && is_digit(number->rest[1]))
		return FAILURE(err, STATUS_INPUT,
			       "\"%s\" is not one plain number; write it with no thousands "
			       "separators, and see that a spreadsheet has not made it a date",
			       text);
	number->rest += strspn(number->rest, " \t");
	return STATUS_OK;
}

/* With no decimal mark in its text, strtod() does not depend on the locale. */
static enum status evaluate(const char *text, const struct decimal *number, int shift,
			    double *value, struct error *err)
{
	char plain[MAX_DIGITS + 16];
	double size;

	snprintf(plain, sizeof(plain), "%se%d", number->digits, number->exponent + shift);
	size = strtod(plain, NULL);
	if (!isnormal(size) && strpbrk(number->digits, "123456789"))
		return FAILURE(err, STATUS_INPUT, "\"%s\" is too large or too small a number",
			       text);
	*value = number->negative && size > 0 ? -size : size;
	return STATUS_OK;
}

enum status quantity_convert(const char *text, enum doubt doubt, struct unit given,
			     struct unit wanted, double *value, struct error *err)
{
	struct decimal number;
	struct unit own;

	TRY(scan(text, doubt, &number, err));
	if (*number.rest && (given.dimension == DIMENSION_NONE || !unit_parse(number.rest, &own)))
		return FAILURE(err, STATUS_INPUT, "\"%s\" is not a number: \"%s\" does not belong",
			       text, number.rest);
	if (*number.rest && (own.dimension != given.dimension || own.exponent != given.exponent))
		return FAILURE(err, STATUS_INPUT,
			       "\"%s\" is not in the unit of its row; write the number alone",
			       text);
	return evaluate(text, &number, given.exponent - wanted.exponent, value, err);
}

enum status number_parse(const char *text, enum doubt doubt, double *value, struct error *err)
{
	const struct unit none = { DIMENSION_NONE, 0 };

	return quantity_convert(text, doubt, none, none, value, err);
}

enum status count_parse(const char *text, const char *label, unsigned least, unsigned most,
			unsigned *value, struct error *err)
{
	const char *digits = name_after(text, label);
	double number;

	if (number_parse(digits ? digits : text, DOUBT_BOTH, &number, err) != STATUS_OK ||
	    number != floor(number) || number < least || number > most)
		return FAILURE(err, STATUS_INPUT, "\"%s\" is not a whole number from %u to %u",
			       text, least, most);
	*value = (unsigned)number;
	return STATUS_OK;
}

/* As on a schematic: 20k, 400k, 4k7 and 0R2. */
static bool take_shorthand(struct decimal *number, enum dimension dimension, struct unit *unit)
{
	const char letter = *number->rest;
	const bool ohm = dimension == DIMENSION_OHM;
	struct unit after;

	if (!letter || (!ohm && dimension != DIMENSION_HERTZ) ||
	    !strchr(ohm ? "kKMmRr" : "kKM", letter))
		return false;
	unit->dimension = dimension;
	unit->exponent = strchr("kK", letter) ? 3 : letter == 'M' ? 6 : letter == 'm' ? -3 : 0;
	number->rest++;
	if (number->plain && !take_digits(number, true))
		return false;
	return unit_parse(number->rest + strspn(number->rest, " "), &after) &&
	       after.exponent == 0 &&
	       (after.dimension == dimension || after.dimension == DIMENSION_NONE);
}

static bool needs_no_unit(double value, enum dimension dimension)
{
	return value == 0 || (value >= PLAIN_WITHOUT_UNIT &&
			      (dimension == DIMENSION_OHM || dimension == DIMENSION_HERTZ));
}

/* The seconds in a minute, an hour, a day or a week; 0 for any other unit. */
static double long_unit_s(const char *text)
{
	static const struct {
		const char *spellings[3];
		double seconds;
	} units[] = {
		{ { "min", "minute", "minutes" }, 60 },
		{ { "h", "hour", "hours" }, 3600 },
		{ { "d", "day", "days" }, 86400 },
		{ { "wk", "week", "weeks" }, 604800 },
	};

	for (size_t i = 0; i < COUNT_OF(units); i++) {
		for (size_t j = 0; j < COUNT_OF(units[i].spellings); j++) {
			if (name_compare(text, units[i].spellings[j]) == 0)
				return units[i].seconds;
		}
	}
	return 0;
}

enum status quantity_parse(const char *text, const char *unit, double *value, struct error *err)
{
	struct decimal number;
	struct unit wanted;
	struct unit given;
	double bare;

	if (!unit_parse(unit, &wanted))
		return FAILURE(err, STATUS_INPUT, "%s is not a unit", unit);
	TRY(scan(text, DOUBT_COMMA, &number, err));
	TRY(evaluate(text, &number, 0, &bare, err));
	if (wanted.dimension == DIMENSION_SECOND && long_unit_s(number.rest) > 0) {
		*value = bare * long_unit_s(number.rest) * pow(10, -wanted.exponent);
		return STATUS_OK;
	}
	if (!*number.rest && needs_no_unit(bare, wanted.dimension))
		given = (struct unit){ wanted.dimension, 0 };
	else if (!unit_parse(number.rest, &given) &&
		 !take_shorthand(&number, wanted.dimension, &given))
		return FAILURE(err, STATUS_INPUT, "\"%s\" has an unknown unit; use %s", text,
			       usual_units[wanted.dimension]);
	if (given.dimension != wanted.dimension)
		return FAILURE(err, STATUS_INPUT, "\"%s\" has %s unit; use %s", text,
			       given.dimension == DIMENSION_NONE ? "no" : "the wrong",
			       usual_units[wanted.dimension]);
	return evaluate(text, &number, given.exponent - wanted.exponent, value, err);
}

struct quantity_text quantity_format(double value, const char *unit)
{
	static const char *const letters[] = { "u", "m", "", "k", "M" };
	/* mHz would be read back as MHz, and MA as mA. */
	const bool hertz = strcmp(unit, "Hz") == 0;
	const size_t lowest = hertz ? 2 : 0;
	const size_t highest = hertz || strcmp(unit, "ohm") == 0 ? 4 : 3;
	struct quantity_text out;
	size_t letter = 2;
	char *comma;

	for (; fabs(value) >= 1000 && letter < highest; letter++)
		value /= 1000;
	for (; fabs(value) < 1 && value != 0 && letter > lowest; letter--)
		value *= 1000;
	snprintf(out.text, sizeof(out.text), "%g %s%s", value, letters[letter], unit);
	comma = strchr(out.text, ',');
	if (comma)
		*comma = '.';
	return out;
}
