#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "setup/quantity.h"
#include "tests/fuzz/targets.h"

static void read_quantity(const char *text, const char *unit)
{
	struct error err;
	double value;
	double again = NAN;

	if (quantity_parse(text, unit, &value, &err) != STATUS_OK)
		return;
	assert(isfinite(value));
	if (fabs(value) < 1e-300 || fabs(value) > 1e300) /* rounding may leave the range */
		return;

	const enum status status =
		quantity_parse(quantity_format(value, unit).text, unit, &again, &err);

	assert(status == STATUS_OK && fabs(again - value) <= 1e-5 * fabs(value));
}

/* More doubt may refuse a number, but never changes it. */
static void read_number(const char *text)
{
	struct error err;
	double sure;
	double lax = NAN;
	unsigned count;

	if (count_parse(text, "SW", 1, 12, &count, &err) == STATUS_OK)
		assert(count >= 1 && count <= 12);
	if (number_parse(text, DOUBT_BOTH, &sure, &err) != STATUS_OK)
		return;

	const enum status status = number_parse(text, DOUBT_POINT, &lax, &err);

	assert(status == STATUS_OK && isfinite(sure) && lax == sure);
}

int fuzz_quantity(const uint8_t *bytes, size_t size)
{
	static const char *const units[] = { "ohm", "Hz", "s", "A", "V", "lux" };
	char *text = strndup((const char *)bytes, size);

	assert(text);
	for (size_t i = 0; i < COUNT_OF(units); i++)
		read_quantity(text, units[i]);
	read_number(text);
	free(text);
	return 0;
}
