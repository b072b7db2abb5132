/* One series of readings (db/series.h), followed from board to board. */
#ifndef REPORTS_QUALITY_TRACK_H
#define REPORTS_QUALITY_TRACK_H

#include "reports/html.h"
#include "reports/quality/trend.h"

#define HISTOGRAM_BINS 104

/* Each NAN if there is none. */
struct bounds {
	double low;
	double high;
};

static inline bool bounds_exist(struct bounds bounds)
{
	return !isnan(bounds.low) || !isnan(bounds.high);
}

/* What stands for a board on the control chart. */
enum figure_kind {
	FIGURE_READING,
	FIGURE_MEAN,
	FIGURE_HIGHEST, /* where only the top is limited */
	FIGURE_SPREAD,  /* where they are shares of their own median, so the mean says nothing */
};

struct histogram {
	double from;
	double width;
	size_t size;
	int64_t counts[HISTOGRAM_BINS]; /* the first and the last take all that lies beyond them */
};

struct track {
	struct phrase measure;
	struct phrase subject; /* such as "U1 red"; empty if the series is the whole measure */
	struct phrase unit;
	enum figure_kind figure;
	struct bounds limits;  /* the latest */
	struct bounds earlier; /* those before their last change */

	struct moments readings;
	int64_t failed;
	double within_squares;
	struct series means; /* of each board */

	struct trend trend;
	struct histogram histogram;
};

/* The point's figure is taken from the readings. */
void track_add_board(struct track *track, struct bounds limits, struct moments readings,
		     int64_t failed, struct trend_point point);

/* Sets the control limits if they are not yet set, and lays out an empty histogram. */
void track_finish(struct track *track);

void histogram_add(struct histogram *histogram, double value);

/* Against the latest limits. It gives no interval for Cpk. */
struct capability track_capability(const struct track *track);

/* "LED current, U1 red" */
struct phrase track_name(const struct track *track);

/* With a space before it, if there is one. */
struct phrase track_unit(const struct track *track);

/* Enough to show the spread. */
int track_decimals(const struct track *track);

#endif
