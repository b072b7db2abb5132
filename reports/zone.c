/* The file format is TZif, version 2 or later, as in RFC 8536. */
#include "reports/zone.h"

#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_BYTES 32768 /* the largest zones take under 4,000 */
#define HEADER_BYTES 44
#define TYPE_BYTES 6
#define HOUR_S INT64_C(3600)
#define DAY_S (24 * HOUR_S)
#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

/* When the clocks change each year: on a weekday of a month's first to fifth (last) week. */
struct change {
	long month;
	long week;
	long weekday;
	int64_t clock_s;
};

struct zone {
	const uint8_t *times;   /* of the listed changes, 8 bytes each */
	const uint8_t *type_of; /* and which type each begins */
	const uint8_t *types;   /* each starts with its offset */
	size_t count;

	/* After the last of those. */
	bool has_summer;
	int64_t winter_s;
	int64_t summer_s;
	struct change spring;
	struct change autumn;

	uint8_t bytes[MOST_BYTES + 1];
};

static int64_t big_endian(const uint8_t *bytes, size_t size)
{
	uint64_t value = bytes[0] & 0x80 ? UINT64_MAX : 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[i];
	return (int64_t)value;
}

static bool is_offset(int64_t offset_s)
{
	return llabs(offset_s) <= ZONE_MAX_OFFSET_S;
}

/* Returns where the block at `start` ends, or 0 if there is no whole and sound one. */
static size_t read_block(struct zone *zone, size_t start, size_t size, size_t time_bytes)
{
	enum {
		UTC_FLAGS,
		STANDARD_FLAGS,
		LEAPS,
		TIMES,
		TYPES,
		CHARACTERS,
		COUNTS
	};
	const uint8_t *header = zone->bytes + start;
	size_t counts[COUNTS];

	if (start + HEADER_BYTES > size || memcmp(header, "TZif", 4) != 0)
		return 0;
	for (size_t i = 0; i < COUNTS; i++) {
		counts[i] = (uint32_t)big_endian(header + 20 + 4 * i, 4);
		if (counts[i] > MOST_BYTES)
			return 0;
	}

	const size_t end = start + HEADER_BYTES + counts[TIMES] * (time_bytes + 1) +
			   counts[TYPES] * TYPE_BYTES + counts[CHARACTERS] +
			   counts[LEAPS] * (time_bytes + 4) + counts[STANDARD_FLAGS] +
			   counts[UTC_FLAGS];

	if (end > size || counts[TYPES] == 0)
		return 0;
	zone->count = counts[TIMES];
	zone->times = header + HEADER_BYTES;
	zone->type_of = zone->times + zone->count * time_bytes;
	zone->types = zone->type_of + zone->count;
	for (size_t i = 0; i < zone->count; i++)
		if (zone->type_of[i] >= counts[TYPES])
			return 0;
	for (size_t i = 0; i < counts[TYPES]; i++)
		if (!is_offset(big_endian(zone->types + i * TYPE_BYTES, 4)))
			return 0;
	return end;
}

static bool skip(char **text, char expected)
{
	const bool found = **text == expected;

	*text += found;
	return found;
}

static void skip_name(char **text)
{
	*text += **text == '<' ? strcspn(*text, ">") : strspn(*text, LETTERS);
	skip(text, '>');
}

static long read_number(char **text)
{
	return labs(strtol(*text, text, 10) % 1000);
}

/* [-]h[:m[:s]] */
static int64_t read_clock(char **text)
{
	const int sign = skip(text, '-') ? -1 : 1;
	int64_t seconds = read_number(text) * HOUR_S;

	for (int64_t unit_s = 60; unit_s > 0 && skip(text, ':'); unit_s /= 60)
		seconds += read_number(text) * unit_s;
	return sign * seconds;
}

/* ,Mmonth.week.weekday[/clock] */
static bool read_change(char **text, struct change *change)
{
	if (!skip(text, ',') || !skip(text, 'M'))
		return false;
	change->month = read_number(text);
	change->week = skip(text, '.') ? read_number(text) : 0;
	change->weekday = skip(text, '.') ? read_number(text) : 0;
	change->clock_s = skip(text, '/') ? read_clock(text) : 2 * HOUR_S;
	return change->week > 0;
}

/* As in CET-1CEST,M3.5.0,M10.5.0/3. Under any other form the last listed change holds for good. */
static void read_rule(struct zone *zone, char *text)
{
	skip(&text, '\n');
	skip_name(&text);
	zone->winter_s = -read_clock(&text);
	skip_name(&text);
	zone->summer_s = *text == ',' ? zone->winter_s + HOUR_S : -read_clock(&text);
	zone->has_summer = read_change(&text, &zone->spring) && read_change(&text, &zone->autumn);
}

static bool read_file(struct zone *zone, const char *name)
{
	const char *folder = getenv("TZDIR");
	char path[PATH_MAX];

	if (name[0] == '/' || strstr(name, ".."))
		return false;
	snprintf(path, sizeof(path), "%s/%s", folder && *folder ? folder : "/usr/share/zoneinfo",
		 name);

	FILE *file = fopen(path, "rbe");

	if (!file)
		return false;

	const size_t size = fread(zone->bytes, 1, MOST_BYTES, file);

	fclose(file);

	/* The first block is for readers with 32-bit times. */
	const size_t second = read_block(zone, 0, size, 4);
	const size_t rule = second ? read_block(zone, second, size, 8) : 0;

	if (rule)
		read_rule(zone, (char *)zone->bytes + rule);
	return rule != 0 && is_offset(zone->winter_s) && is_offset(zone->summer_s);
}

enum status zone_load(const char *name, struct zone **zone, struct error *err)
{
	*zone = calloc(1, sizeof(**zone));
	if (!*zone)
		return OUT_OF_MEMORY(err);
	if (read_file(*zone, name))
		return STATUS_OK;
	zone_free(*zone);
	*zone = NULL;
	return FAILURE(err, STATUS_INPUT,
		       "unknown time zone '%s': give one from tzdata, such as Europe/Berlin", name);
}

void zone_free(struct zone *zone)
{
	free(zone);
}

/* On the clock that it ends, in seconds since 1970. */
static int64_t change_s(const struct change *change, int tm_year)
{
	struct tm first = { .tm_year = tm_year, .tm_mon = (int)change->month - 1, .tm_mday = 1 };
	struct tm next = { .tm_year = tm_year, .tm_mon = (int)change->month, .tm_mday = 1 };
	int64_t day_s = timegm(&first);

	day_s += ((change->weekday - first.tm_wday + 7) % 7 + 7 * (change->week - 1)) * DAY_S;
	return day_s - (day_s >= timegm(&next) ? 7 * DAY_S : 0) + change->clock_s;
}

static int64_t offset_by_rule(const struct zone *zone, int64_t time_s)
{
	const time_t time = (time_t)time_s;
	struct tm parts = { 0 };

	gmtime_r(&time, &parts);

	const int64_t spring_s = change_s(&zone->spring, parts.tm_year) - zone->winter_s;
	const int64_t autumn_s = change_s(&zone->autumn, parts.tm_year) - zone->summer_s;
	const bool summer = spring_s < autumn_s ? time_s >= spring_s && time_s < autumn_s
						: time_s >= spring_s || time_s < autumn_s;

	return summer ? zone->summer_s : zone->winter_s;
}

int64_t zone_offset_s(const struct zone *zone, int64_t time_s)
{
	if (!zone)
		return 0;

	size_t past = 0;

	for (size_t future = zone->count; past < future;) {
		const size_t middle = (past + future) / 2;

		if (big_endian(zone->times + 8 * middle, 8) <= time_s)
			past = middle + 1;
		else
			future = middle;
	}
	if (past == zone->count && zone->has_summer)
		return offset_by_rule(zone, time_s);

	const size_t type = past ? zone->type_of[past - 1] : 0;

	return big_endian(zone->types + type * TYPE_BYTES, 4);
}
