/* Mean, spread and capability of a series of readings, in one pass and constant memory. */
#ifndef REPORTS_STATS_CAPABILITY_H
#define REPORTS_STATS_CAPABILITY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/macros.h"

/* The table of d2 ends here, and ranges waste too much of a larger subgroup. */
#define SERIES_SUBGROUP_MAX 25

/* Starts as { 0 }. Feed it single readings in the order they were taken, or subgroups, not both. */
struct series {
	int64_t n;
	double mean;
	double squares; /* of the distances from the mean */
	double min;
	double max;
	double last;
	bool grouped;
	int64_t ranges;
	double range_sum;
	double sigma_sum; /* of each range over its d2 */
};

/* A value that is not finite is left out. */
void series_add(struct series *series, double value);

/* False, and nothing added, if count is 0 or over SERIES_SUBGROUP_MAX, or a value is not finite. */
MUST_CHECK bool series_add_subgroup(struct series *series, const double *values, size_t count);

/* The sample deviation (n - 1). NAN under two readings. */
double series_overall_sigma(const struct series *series);

/* The short-term deviation, from ranges. NAN without any. */
double series_within_sigma(const struct series *series);

/* NAN where there is no such figure: Cp with one limit, any index without spread. */
struct capability_indices {
	double potential; /* Cp or Pp */
	double lower;
	double upper;
	double worst; /* Cpk or Ppk */
};

/* A limit that is not finite is no limit. */
struct capability_indices capability_indices(double mean, double sigma, double low, double high);

struct capability {
	int64_t n;
	double mean;
	double within_sigma;
	double overall_sigma;
	const char *estimator; /* of within_sigma, for printing beside Cp and Cpk */
	double cp;
	double cpk;
	double cpk_low95;
	double cpk_high95;
	double pp;
	double ppk;
};

struct capability capability_of(const struct series *series, double low, double high);

/* "capable" from 1.33, "marginal" from 1, "not capable" below; NULL for NAN. */
const char *capability_verdict(double index);

#endif
