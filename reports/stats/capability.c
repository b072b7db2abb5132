#include "reports/stats/capability.h"

#include <math.h>

/* The expected range of n normal readings, in sigmas. Published figures use these 3 decimals. */
static const double d2[SERIES_SUBGROUP_MAX + 1] = {
	[2] = 1.128, 1.693, 2.059, 2.326, 2.534, 2.704, 2.847, 2.970, 3.078, 3.173, 3.258, 3.336,
	3.407,       3.472, 3.532, 3.588, 3.640, 3.689, 3.735, 3.778, 3.819, 3.858, 3.895, 3.931,
};

/* Welford's update: a plain sum of squares loses a small spread around a large mean. */
static void add_reading(struct series *series, double value)
{
	const double step = value - series->mean;

	series->min = series->n ? fmin(series->min, value) : value;
	series->max = series->n ? fmax(series->max, value) : value;
	series->n++;
	series->mean += step / (double)series->n;
	series->squares += step * (value - series->mean);
	series->last = value;
}

static void add_range(struct series *series, double range, size_t readings)
{
	series->ranges++;
	series->range_sum += range;
	series->sigma_sum += range / d2[readings];
}

void series_add(struct series *series, double value)
{
	if (!isfinite(value))
		return;
	if (series->n > 0)
		add_range(series, fabs(value - series->last), 2);
	add_reading(series, value);
}

bool series_add_subgroup(struct series *series, const double *values, size_t count)
{
	double min = INFINITY;
	double max = -INFINITY;

	if (count == 0 || count > SERIES_SUBGROUP_MAX)
		return false;
	for (size_t i = 0; i < count; i++) {
		if (!isfinite(values[i]))
			return false;
		min = fmin(min, values[i]);
		max = fmax(max, values[i]);
	}
	for (size_t i = 0; i < count; i++)
		add_reading(series, values[i]);
	if (count > 1)
		add_range(series, max - min, count);
	series->grouped = true;
	return true;
}

double series_overall_sigma(const struct series *series)
{
	return series->n > 1 ? sqrt(series->squares / (double)(series->n - 1)) : NAN;
}

double series_within_sigma(const struct series *series)
{
	return series->ranges > 0 ? series->sigma_sum / (double)series->ranges : NAN;
}

static const char *series_estimator(const struct series *series)
{
	return series->grouped ? "mean subgroup range / d2" : "mean moving range / 1.128";
}

struct capability_indices capability_indices(double mean, double sigma, double low, double high)
{
	struct capability_indices indices = { NAN, NAN, NAN, NAN };

	if (!(sigma > 0))
		return indices;
	if (isfinite(low))
		indices.lower = (mean - low) / (3 * sigma);
	if (isfinite(high))
		indices.upper = (high - mean) / (3 * sigma);
	indices.potential = (indices.lower + indices.upper) / 2;
	indices.worst = fmin(indices.lower, indices.upper);
	return indices;
}

/* Bissell's approximation. */
static double cpk_margin95(double cpk, int64_t n)
{
	if (n < 2)
		return NAN;
	return 1.96 * sqrt(1 / (9 * (double)n) + cpk * cpk / (2 * (double)(n - 1)));
}

struct capability capability_of(const struct series *series, double low, double high)
{
	const double within_sigma = series_within_sigma(series);
	const double overall_sigma = series_overall_sigma(series);
	const struct capability_indices within =
		capability_indices(series->mean, within_sigma, low, high);
	const struct capability_indices overall =
		capability_indices(series->mean, overall_sigma, low, high);
	const double margin = cpk_margin95(within.worst, series->n);

	return (struct capability){
		.n = series->n,
		.mean = series->n > 0 ? series->mean : NAN,
		.within_sigma = within_sigma,
		.overall_sigma = overall_sigma,
		.estimator = series_estimator(series),
		.cp = within.potential,
		.cpk = within.worst,
		.cpk_low95 = within.worst - margin,
		.cpk_high95 = within.worst + margin,
		.pp = overall.potential,
		.ppk = overall.worst,
	};
}

const char *capability_verdict(double index)
{
	if (isnan(index))
		return NULL;
	if (index >= 1.33)
		return "capable";
	return index >= 1 ? "marginal" : "not capable";
}
