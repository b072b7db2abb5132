/* Numbers as text, the same under any locale and several times faster than printf. */
#ifndef REPORTS_NUMBER_H
#define REPORTS_NUMBER_H

#include <stddef.h>
#include <stdint.h>

struct number {
	char text[32]; /* empty for a value that is not finite */
	size_t length;
};

struct number number_int(int64_t value);

/* With that many decimals, or as many as 15 digits leave room for. */
struct number number_fixed(double value, int decimals);

/* The fewest decimals that give the value to 12 significant digits. */
int number_decimals(double value);

struct number number_plain(double value);

#endif
