#include "reports/calendar.h"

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

static struct tm parts_of(int64_t clock_s)
{
	const time_t time = (time_t)clock_s;
	struct tm parts = { 0 };

	gmtime_r(&time, &parts);
	return parts;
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
	return zone_load(zone, &calendar->zone, err);
}

void calendar_close(struct calendar *calendar)
{
	zone_free(calendar->zone);
	*calendar = (struct calendar){ 0 };
}

int64_t calendar_day_of(const struct calendar *calendar, int64_t time_ms)
{
	const int64_t time_s = divide_down(time_ms, 1000);
	const int64_t clock_s = time_s + zone_offset_s(calendar->zone, time_s);

	return divide_down(clock_s - calendar->day_start_hour * HOUR_S, DAY_S);
}

struct day_name calendar_clock(const struct calendar *calendar, int64_t time_ms)
{
	const int64_t time_s = divide_down(time_ms, 1000);
	const struct tm parts = parts_of(time_s + zone_offset_s(calendar->zone, time_s));
	struct day_name name = { "" };

	strftime(name.text, sizeof(name.text), "%Y-%m-%d %H:%M", &parts);
	return name;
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

/* A date with its year last is never taken, or a script would work only from the 13th. */
static enum status refuse_date(const char *text, struct error *err)
{
	char first[3];
	char second[3];
	char year[5];
	char more;

	if (sscanf(text, "%2[0-9]%*1[-./]%2[0-9]%*1[-./]%4[0-9]%c", first, second, year, &more) ==
		    3 &&
	    strlen(year) == 4) {
		const long a = strtol(first, NULL, 10);
		const long b = strtol(second, NULL, 10);

		if (a >= 1 && a <= 12 && b >= 1 && b <= 12 && a != b)
			return FAILURE(err, STATUS_INPUT,
				       "'%s' is ambiguous, as the day or the month may come first: "
				       "write YYYY-MM-DD, %s-%02ld-%02ld or %s-%02ld-%02ld",
				       text, year, b, a, year, a, b);
	}
	return FAILURE(
		err, STATUS_INPUT,
		"'%s' is not a day of the calendar written as YYYY-MM-DD, such as 2025-03-31",
		text);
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
	return refuse_date(text, err);
}

int64_t day_monday(int64_t day)
{
	const int64_t monday_to_thursday = 3; /* day 0 was a Thursday */

	return divide_down(day + monday_to_thursday, 7) * 7 - monday_to_thursday;
}

struct day_name day_date(int64_t day)
{
	const struct tm parts = parts_of(day * DAY_S);
	struct day_name name = { "" };

	strftime(name.text, sizeof(name.text), "%Y-%m-%d", &parts);
	return name;
}

struct day_name day_week(int64_t day)
{
	const struct tm parts = parts_of(day * DAY_S);
	struct day_name name = { "" };

	strftime(name.text, sizeof(name.text), "%G-W%V", &parts);
	return name;
}
