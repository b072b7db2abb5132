#include "reports/quality/trend.h"

#define BASELINE_SHARE 5
#define LEAST_BASELINE 25
#define LEAST_PASSED 10

void trend_start(struct trend *trend, int64_t runs)
{
	const double size =
		fmax(LEAST_BASELINE, fmin((double)runs / BASELINE_SHARE, TREND_MOST_BASELINE));

	*trend = (struct trend){ .baseline_size = (size_t)size, .limits = { NAN, NAN, NAN } };
}

static void freeze_limits(struct trend *trend)
{
	struct series passed = { 0 };

	trend->baseline_size = (size_t)trend->count;
	for (size_t i = 0; i < trend->baseline_size; i++)
		if (trend->baseline[i].passed)
			series_add(&passed, trend->baseline[i].figure);
	if (passed.n < LEAST_PASSED || !(passed.max > passed.min))
		return;
	trend->limits = control_individuals(&passed);
	for (size_t i = 0; i < trend->baseline_size; i++)
		trend->beyond += control_is_beyond(trend->limits, trend->baseline[i].figure);
}

void trend_add(struct trend *trend, struct trend_point point)
{
	const struct moments figure = moments_of(point.figure);
	const size_t index = (size_t)trend->count++;

	moments_merge(&trend->columns[(size_t)(point.place * TREND_COLUMNS)], figure);
	if (point.passed && point.fixture < TREND_FIXTURES)
		moments_merge(&trend->passed[point.fixture][(size_t)(point.place * TREND_SPANS)],
			      figure);
	if (index >= trend->baseline_size) {
		trend->beyond += control_is_beyond(trend->limits, point.figure);
		return;
	}
	trend->baseline[index] = point;
	if (index + 1 == trend->baseline_size)
		freeze_limits(trend);
}

void trend_finish(struct trend *trend)
{
	if ((size_t)trend->count < trend->baseline_size)
		freeze_limits(trend);
}

struct moments trend_sum(const struct trend *trend, size_t fixture, size_t first, size_t end)
{
	struct moments sum = { 0 };

	for (size_t span = first; span < end; span++)
		moments_merge(&sum, trend->passed[fixture][span]);
	return sum;
}
