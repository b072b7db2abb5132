/* A time zone from tzdata. libc can name one only through TZ, which all threads share. */
#ifndef REPORTS_ZONE_H
#define REPORTS_ZONE_H

#include <stdint.h>

#include "base/error.h"

/* RFC 8536 keeps offsets within this. */
#define ZONE_MAX_OFFSET_S (26 * INT64_C(3600))

struct zone;

/* `name` is such as "Europe/Berlin". An unknown one is STATUS_INPUT. */
MUST_CHECK enum status zone_load(const char *name, struct zone **zone, struct error *err);
void zone_free(struct zone *zone);

/* How far the zone's clocks are ahead of UTC at that time. NULL is UTC. */
int64_t zone_offset_s(const struct zone *zone, int64_t time_s);

#endif
