/* The readings of a statistical study, from a table or from stored study runs. */
#ifndef STUDY_SAMPLES_H
#define STUDY_SAMPLES_H

#include "db/store.h"
#include "reports/filter.h"
#include "reports/stats/gauge.h"
#include "setup/arena.h"

/* Each label is empty if it was not asked for. */
struct sample {
	const char *part;
	const char *group; /* its appraiser, or its subgroup */
	const char *trial;
	size_t place; /* its line in a file, or its number among stored readings */
	double value;
};

/* Start from all zeros, and clear it whatever happens. */
struct samples {
	struct sample *items; /* in the order of the file, or of time */
	size_t count;
	size_t room;
	struct arena labels;

	/* Of stored readings. A bound is NAN if there is none, or if the readings differ in it. */
	const char *unit;
	double low;
	double high;
	bool limits_differ;
	size_t runs;
	size_t left_out; /* readings of open and shorted LEDs */
};

/* Copies the labels. */
MUST_CHECK enum status samples_add(struct samples *samples, struct sample sample,
				   struct error *err);
void samples_clear(struct samples *samples);

/* Brings each part together, and within it each group. */
void samples_sort(struct samples *samples);

/* How many from `first` on share its part and group. */
size_t samples_in_cell(const struct samples *samples, size_t first);

/*
 * Sorts them into a design, whose values last as long as they do. STATUS_INPUT, naming the cell,
 * unless every appraiser has read every part equally often and at least twice.
 */
MUST_CHECK enum status samples_cross(struct samples *samples, struct gauge_design *design,
				     struct error *err);

/* Headings; all but the value's may be NULL. A trial's column may be absent. */
struct sample_columns {
	const char *value;
	const char *part;
	const char *group;
	const char *trial;
	const char *where; /* only rows with this in that column, as in "phase=1" */
};

/* False if that added a mistake to `remarks`. */
MUST_CHECK bool samples_read_file(struct samples *samples, const char *path,
				  const struct sample_columns *columns, struct remarks *remarks);

struct sample_choice {
	struct run_filter filter;
	const char *measure;
	const char *chip;  /* or NULL, as may be the rest */
	const char *led;   /* D37, D37:red or U1:3:5 */
	const char *group; /* fixture, operator, station, lot, serial or run */
	bool with_parts;   /* a part is one board's one reading, such as an LED's */
};

/*
 * From study runs that ended in PASS or FAIL. An LED that is open or shorted in one of them is left
 * out of all, which keeps a gauge study balanced. It is STATUS_INPUT if there are no readings.
 */
MUST_CHECK enum status samples_read_store(struct samples *samples, struct store *store,
					  const struct sample_choice *choice, struct error *err);

#endif
