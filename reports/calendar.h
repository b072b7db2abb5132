/* Production days, which start at a given hour on a time zone's clock. Day 0 is 1970-01-01. */
#ifndef REPORTS_CALENDAR_H
#define REPORTS_CALENDAR_H

#include <stdint.h>

#include "reports/zone.h"

struct calendar {
	struct zone *zone;
	unsigned day_start_hour;
};

/* `zone` is NULL for UTC. */
MUST_CHECK enum status calendar_open(struct calendar *calendar, const char *zone,
				     unsigned day_start_hour, struct error *err);
void calendar_close(struct calendar *calendar);

int64_t calendar_day_of(const struct calendar *calendar, int64_t time_ms);
int64_t calendar_start_ms(const struct calendar *calendar, int64_t day);

/* Takes YYYY-MM-DD and nothing else. */
MUST_CHECK enum status day_parse(const char *text, int64_t *day, struct error *err);

int64_t day_monday(int64_t day);

struct day_name {
	char text[24];
};

struct day_name day_date(int64_t day); /* 2025-03-03 */
struct day_name day_week(int64_t day); /* 2025-W10, by ISO 8601 */

/* 2025-03-03 08:15, on the zone's clock. */
struct day_name calendar_clock(const struct calendar *calendar, int64_t time_ms);

#endif
