/* A product's readings, gathered into tracks across its fixtures and versions of its files. */
#ifndef REPORTS_QUALITY_MEASURES_H
#define REPORTS_QUALITY_MEASURES_H

#include "db/sql.h"
#include "reports/quality/track.h"

struct measures;

/* A board's first attempt, which passed or failed. */
struct judged_run {
	int64_t id;
	int64_t plan;
	int64_t first_led_row;
	struct trend_point point;
};

/* `runs` is about how many will be added. NULL if out of memory. */
MUST_CHECK struct measures *measures_new(struct sql *sql, int64_t runs);
void measures_free(struct measures *measures);

/* In the order in which they ran. */
MUST_CHECK enum status measures_add_run(struct measures *measures, const struct judged_run *run,
					struct error *err);

MUST_CHECK enum status measures_finish(struct measures *measures, struct error *err);

/* After that, and only if the histograms are wanted: reads single readings, of a sample if need be.
 */
MUST_CHECK enum status measures_fill_histograms(struct measures *measures, struct error *err);

/* Those that have readings, in the order of the test; NULL past the last. */
const struct track *measures_track(const struct measures *measures, size_t index);

/* How many boards the histograms show, if that is not all of them; else 0. */
size_t measures_sample_size(const struct measures *measures);

#endif
