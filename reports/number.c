#include "reports/number.h"

#include <math.h>
#include <stdio.h>

#define MOST_DECIMALS 15
#define MOST_UNITS 1e15 /* a double counts exactly to here */

static const double powers[MOST_DECIMALS + 1] = {
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
};

/* `units` counts the last decimal place. */
static struct number from_units(int64_t units, int decimals)
{
	uint64_t rest = units < 0 ? -(uint64_t)units : (uint64_t)units;
	struct number number = { .length = 0 };
	char digits[20];
	int count = 0;

	do {
		digits[count++] = (char)('0' + rest % 10);
		rest /= 10;
	} while (rest || count <= decimals);
	if (units < 0)
		number.text[number.length++] = '-';
	while (count) {
		if (count == decimals)
			number.text[number.length++] = '.';
		number.text[number.length++] = digits[--count];
	}
	return number;
}

struct number number_int(int64_t value)
{
	return from_units(value, 0);
}

static struct number with_exponent(double value)
{
	const int exponent = (int)log10(fabs(value)) - 14;
	struct number number = number_int(llround(value / pow(10, exponent)));

	number.length += (size_t)snprintf(number.text + number.length,
					  sizeof(number.text) - number.length, "e%d", exponent);
	return number;
}

struct number number_fixed(double value, int decimals)
{
	if (!isfinite(value))
		return (struct number){ .length = 0 };
	if (fabs(value) > MOST_UNITS)
		return with_exponent(value);
	if (decimals > MOST_DECIMALS)
		decimals = MOST_DECIMALS;
	while (decimals > 0 && fabs(value) * powers[decimals] > MOST_UNITS)
		decimals--;
	return from_units(llround(value * powers[decimals]), decimals);
}

int number_decimals(double value)
{
	int decimals = 0;

	for (; decimals < MOST_DECIMALS && isfinite(value); decimals++) {
		const double units = fabs(value) * powers[decimals];

		if (fabs(units - rint(units)) <= units * 5e-13)
			break;
	}
	return decimals;
}

struct number number_plain(double value)
{
	return number_fixed(value, number_decimals(value));
}
