#include <math.h>

#include "reports/number.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

static void plain_numbers_are_as_short_as_can_be(void)
{
	CHECK_TEXT(number_plain(88).text, "88");
	CHECK_TEXT(number_plain(-0.0012).text, "-0.0012");
	CHECK_TEXT(number_plain(0.1 + 0.2).text, "0.3");
	CHECK_TEXT(number_plain(2.5e-10).text, "0.00000000025");
	CHECK_TEXT(number_plain(123456.789).text, "123456.789");
	CHECK_TEXT(number_plain(1.0 / 3).text, "0.3333333333333");
	CHECK_TEXT(number_plain(-0.0).text, "0");
}

static void fixed_numbers_round(void)
{
	CHECK_TEXT(number_fixed(200.0 / 3, 2).text, "66.67");
	CHECK_TEXT(number_fixed(99.999, 2).text, "100.00");
	CHECK_TEXT(number_fixed(-0.001, 2).text, "0.00");
}

static void extremes_stay_numbers(void)
{
	CHECK_TEXT(number_int(INT64_MIN).text, "-9223372036854775808");
	CHECK_TEXT(number_plain(-2.5e300).text, "-250000000000000e286");
	CHECK_TEXT(number_fixed(1e14, 40).text, "100000000000000.0");
	CHECK_TEXT(number_plain(NAN).text, "");
	CHECK_TEXT(number_plain(INFINITY).text, "");
}

SUITE(TEST(plain_numbers_are_as_short_as_can_be), TEST(fixed_numbers_round),
      TEST(extremes_stay_numbers))
