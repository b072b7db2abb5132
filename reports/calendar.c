#include "reports/calendar.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define HOUR_S INT64_C(3600)
#define DAY_S (24 * HOUR_S)

static int64_t divide_down(int64_t value, int64_t divisor)
{
	return value / divisor - (value % divisor < 0);
}

/* libc takes a zone that it does not know for UTC, without a word. */
static bool zone_exists(const char *zone)
{
	const char *folder = getenv("TZDIR");
	char path[PATH_MAX];
	char magic[4];

	snprintf(path, sizeof(path), "%s/%s", folder && *folder ? folder : "/usr/share/zoneinfo",
		 zone);

	FILE *file = zone[0] == '/' ? NULL : fopen(path, "rbe");

	if (!file)
		return false;

	const bool found = fread(magic, sizeof(magic), 1, file) == 1 &&
			   memcmp(magic, "TZif", sizeof(magic)) == 0;

	fclose(file);
	return found;
}

enum status calendar_open(struct calendar *calendar, const char *zone, unsigned day_start_hour,
			  struct error *err)
{
	*calendar = (struct calendar){ .day_start_hour = day_start_hour };
	if (day_start_hour > 23)
		return FAILURE(err, STATUS_INPUT, "a day starts at an hour from 0 to 23, not %u",
			       day_start_hour);
	if (!zone || strcmp(zone, "UTC") == 0)
		return STATUS_OK;
	if (!zone_exists(zone))
		return FAILURE(
			err, STATUS_INPUT,
			"unknown time zone '%s': give one from tzdata, such as Europe/Berlin",
			zone);

	const char *old_tz = getenv("TZ");

	calendar->old_tz = old_tz ? strdup(old_tz) : NULL;
	if ((old_tz && !calendar->old_tz) || setenv("TZ", zone, 1) != 0) {
		calendar_close(calendar);
		return OUT_OF_MEMORY(err);
	}
	calendar->local = true;
	tzset();
	return STATUS_OK;
}

void calendar_close(struct calendar *calendar)
{
	if (calendar->local) {
		if (calendar->old_tz)
			setenv("TZ", calendar->old_tz, 1);
		else
			unsetenv("TZ");
		tzset();
	}
	free(calendar->old_tz);
	*calendar = (struct calendar){ 0 };
}

int64_t calendar_day_of(const struct calendar *calendar, int64_t time_ms)
{
	const time_t time_s = (time_t)divide_down(time_ms, 1000);
	struct tm parts;
	const long offset_s = calendar->local && localtime_r(&time_s, &parts) ? parts.tm_gmtoff : 0;

	return divide_down(time_s + offset_s - calendar->day_start_hour * HOUR_S, DAY_S);
}

/* A search, because daylight saving may skip the starting hour or strike it twice. */
int64_t calendar_start_ms(const struct calendar *calendar, int64_t day)
{
	int64_t before_s = (day - 1) * DAY_S;
	int64_t within_s = (day + 2) * DAY_S;

	while (within_s - before_s > 1) {
		const int64_t middle_s = before_s + (within_s - before_s) / 2;

		if (calendar_day_of(calendar, middle_s * 1000) < day)
			before_s = middle_s;
		else
			within_s = middle_s;
	}
	return within_s * 1000;
}

enum status day_parse(const char *text, int64_t *day, struct error *err)
{
	struct tm parts = { 0 };

	if (strptime(text, "%Y-%m-%d", &parts)) {
		*day = divide_down(timegm(&parts), DAY_S);
		/* Catches 30 February, a two-digit year and anything after the date. */
		if (parts.tm_year >= 0 && strcmp(day_date(*day).text, text) == 0)
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "'%s' is not a date: write YYYY-MM-DD, as in 2025-03-31",
		       text);
}

int64_t day_monday(int64_t day)
{
	const int64_t monday_to_thursday = 3; /* day 0 was a Thursday */

	return divide_down(day + monday_to_thursday, 7) * 7 - monday_to_thursday;
}

static struct tm parts_of(int64_t day)
{
	const time_t time_s = (time_t)(day * DAY_S);
	struct tm parts = { 0 };

	gmtime_r(&time_s, &parts);
	return parts;
}

struct day_name day_date(int64_t day)
{
	const struct tm parts = parts_of(day);
	struct day_name name = { "" };

	strftime(name.text, sizeof(name.text), "%Y-%m-%d", &parts);
	return name;
}

struct day_name day_week(int64_t day)
{
	const struct tm parts = parts_of(day);
	struct day_name name = { "" };

	strftime(name.text, sizeof(name.text), "%G-W%V", &parts);
	return name;
}
