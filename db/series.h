/*
 * A series is the readings of a run that share a measure and its limits. Each is summed up as the
 * run is stored, so that statistics over many boards need not read every LED again.
 */
#ifndef DB_SERIES_H
#define DB_SERIES_H

#include <math.h>

#include "db/sql.h"
#include "run/record.h"

/* A measure with more pairs of limits than this has one series for each unit. */
#define SERIES_PER_MEASURE 8

/* A limit that is not given is NAN. */
static inline bool same_bound(double a, double b)
{
	return a == b || (isnan(a) && isnan(b));
}

struct series_index {
	const struct plan *plan;
	struct series_set {
		size_t first_checks[SERIES_PER_MEASURE];
		size_t count;
		bool by_unit;
	} of[MEASURE_COUNT];
};

void series_index_build(struct series_index *index, const struct plan *plan);

/* A series goes by the position of its first check. */
size_t series_of(const struct series_index *index, size_t check);

MUST_CHECK enum status series_store(struct sql *sql, int64_t run, const struct record *record,
				    struct error *err);

#endif
