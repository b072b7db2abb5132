#include <string.h>

#include "setup/names.h"
#include "setup/quantity.h"
#include "tests/support/suite.h"

static void reads_quantities_as_people_type_them(void)
{
	static const struct {
		const char *text;
		const char *unit;
		double value;
	} cases[] = {
		{ "400 kHz", "Hz", 400e3 },
		{ "400KHZ", "Hz", 400e3 },
		{ "1 mhz", "Hz", 1e6 },
		{ "400k", "Hz", 400e3 },
		{ "400000", "Hz", 400e3 },
		{ "20k", "ohm", 20e3 },
		{ "4k7", "ohm", 4700 },
		{ "0R2", "ohm", 0.2 },
		{ "20 k ohms", "ohm", 20e3 },
		{ "0,2 \u03A9", "ohm", 0.2 },
		{ "200 m\u2126", "ohm", 0.2 },
		{ "2 M\u03A9", "ohm", 2e6 },
		{ "0.7 A", "mA", 700 },
		{ "700 MA", "mA", 700 },
		{ "5 \u00B5A", "uA", 5 },
		{ "5\u03BCA", "mA", 0.005 },
		{ "0", "s", 0 },
		{ ".5 ms", "s", 5e-4 },
		{ "2E-3 s", "s", 0.002 },
		{ "0,125 V", "V", 0.125 },
		{ "1.250 V", "V", 1.25 },
		{ "1,2500 V", "V", 1.25 },
		{ "\u22121 V", "V", -1 },
		{ "+0.1%", "%", 0.1 },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct error err;
		double value = -99;

		CHECK(quantity_parse(cases[i].text, cases[i].unit, &value, &err) == STATUS_OK &&
			      value == cases[i].value,
		      "%s gives %g", cases[i].text, value);
	}
}

static void refuses_what_it_would_have_to_guess(void)
{
	static const char *const cases[][3] = {
		{ "1,250 mA", "mA", "write 1250 or 1,2500" },
		{ "1,250.5 mA", "mA", "thousands" },
		{ "1.250,5 mA", "mA", "thousands" },
		{ "1 250 mA", "mA", "thousands" },
		{ "02.09.2026", "mA", "date" },
		{ "700", "mA", "no unit" },
		{ "20", "ohm", "no unit" },
		{ "2m", "s", "unknown unit" },
		{ "5 V", "mA", "wrong unit" },
		{ "20kk", "ohm", "unknown unit" },
		{ "1.5k7", "ohm", "unknown unit" },
		{ "20k Hz", "ohm", "wrong unit" },
		{ "inf A", "A", "not a number" },
		{ "0x10 A", "A", "unknown unit" },
		{ "1e999 A", "A", "too large" },
		{ "", "A", "not a number" },
		{ "12345678901234567890123456789012345678901 A", "A", "digits" },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct error err = { "accepted" };
		double value;

		CU_ASSERT(quantity_parse(cases[i][0], cases[i][1], &value, &err) == STATUS_INPUT);
		CHECK_CONTAINS(err.message, cases[i][2]);
	}
}

static void reads_counts(void)
{
	struct error err;
	unsigned count = 0;

	CU_ASSERT(count_parse("sw 03", "SW", 1, 12, &count, &err) == STATUS_OK && count == 3);
	CU_ASSERT(count_parse("12.0", "SW", 1, 12, &count, &err) == STATUS_OK && count == 12);
	CU_ASSERT(count_parse("2.5", "SW", 1, 12, &count, &err) == STATUS_INPUT);
	CU_ASSERT(count_parse("4294967297", "SW", 1, 12, &count, &err) == STATUS_INPUT);
}

static void formats_with_a_prefix(void)
{
	const struct quantity_text high = quantity_format(7400, "Hz");
	const struct quantity_text low = quantity_format(0.2, "ohm");

	CU_ASSERT_STRING_EQUAL(high.text, "7.4 kHz");
	CU_ASSERT_STRING_EQUAL(low.text, "200 mohm");
}

static void suggests_the_nearest_name(void)
{
	static const char *const known[] = { "address", "adapter", "colour", "max_current", "x" };
	static const char *const cases[][2] = {
		{ "adress", "address" }, { "addr", "address" },          { "adpater", "adapter" },
		{ "colr", "colour" },    { "MaxCurent", "max_current" }, { "z", NULL },
		{ "speed", NULL },
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		struct lookup lookup = { .word = cases[i][0] };

		for (size_t k = 0; k < COUNT_OF(known); k++)
			CU_ASSERT(!lookup_offer(&lookup, known[k]));
		CHECK(cases[i][1] ? lookup.nearest && strcmp(lookup.nearest, cases[i][1]) == 0
				  : !lookup.nearest,
		      "%s", cases[i][0]);
		CHECK_CONTAINS(lookup_advice(&lookup), "address, adapter, colour");
	}
	CU_ASSERT(keyword_is("Color X", "colour_x"));
	CU_ASSERT(name_compare("GRÜN", "grün") == 0 && name_compare("D-1", "D_1") != 0);
}

SUITE(TEST(reads_quantities_as_people_type_them), TEST(refuses_what_it_would_have_to_guess),
      TEST(reads_counts), TEST(formats_with_a_prefix), TEST(suggests_the_nearest_name))
