#include <stdlib.h>
#include <time.h>

#include "reports/zone.h"
#include "tests/support/suite.h"

#define YEAR_S INT64_C(31556952)

/* Every quarter of an hour, which is when clocks change, and the second before it. */
static void compare_year(const struct zone *zone, const char *name, int year)
{
	const time_t start_s = (year - 1970) * YEAR_S / 900 * 900;

	for (time_t quarter_s = start_s; quarter_s < start_s + YEAR_S; quarter_s += 900) {
		for (time_t time_s = quarter_s - 1; time_s <= quarter_s; time_s++) {
			struct tm parts;

			if (!localtime_r(&time_s, &parts) ||
			    parts.tm_gmtoff != zone_offset_s(zone, time_s)) {
				CHECK(false, "%s differs at %lld", name, (long long)time_s);
				return;
			}
		}
	}
}

static void offsets_are_those_of_libc(void)
{
	/* Southern, half-hour, negative and abolished summer times, and changes at odd hours. */
	static const char *const names[] = {
		"Europe/Berlin",       "Europe/Dublin",     "America/Santiago",
		"Australia/Lord_Howe", "America/Nuuk",      "Asia/Jerusalem",
		"Asia/Kathmandu",      "America/Sao_Paulo", "Etc/GMT+5",
	};

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		struct zone *zone;
		struct error err;

		REQUIRE(zone_load(names[i], &zone, &err) == STATUS_OK);
		REQUIRE(setenv("TZ", names[i], 1) == 0);
		tzset();
		compare_year(zone, names[i], 2018);
		compare_year(zone, names[i], 2043); /* past the listed changes */
		zone_free(zone);
	}
}

static void only_zones_are_loaded(void)
{
	static const char *const names[] = {
		"",         "Europe",        "Mars/Olympus",
		"zone.tab", "Europe/../UTC", "/usr/share/zoneinfo/UTC",
	};

	for (size_t i = 0; i < COUNT_OF(names); i++) {
		struct zone *zone;
		struct error err;

		CHECK(zone_load(names[i], &zone, &err) == STATUS_INPUT && !zone, "%s is a zone",
		      names[i]);
	}
}

SUITE(TEST(offsets_are_those_of_libc), TEST(only_zones_are_loaded))
