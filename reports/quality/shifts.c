#include "reports/quality/shifts.h"

#define FIRST_SPANS 4
#define WINDOW_SPANS 3
#define LEAST_BOARDS 8
#define LEAST_STANDARD_ERRORS 5.0 /* high, since hundreds of pairs are compared */
#define LEAST_SIGMAS 1.0
#define LEAST_SHARE 0.04

static double tolerance_of(const struct track *track)
{
	const struct bounds limits = track->limits;

	if (!isnan(limits.high - limits.low))
		return limits.high - limits.low;
	return fabs(!isnan(limits.high) ? limits.high : track->readings.mean);
}

/* The share of the tolerance by which the means differ; 0 unless that is worth a word. */
static double difference(const struct track *track, const struct moments *a,
			 const struct moments *b)
{
	if (a->count < LEAST_BOARDS || b->count < LEAST_BOARDS)
		return 0;

	const double sigma = sqrt((a->squares + b->squares) / (double)(a->count + b->count - 2));
	const double error = sigma * sqrt(1 / (double)a->count + 1 / (double)b->count);
	const double apart = fabs(a->mean - b->mean);
	const double share = apart / tolerance_of(track);

	return apart > LEAST_STANDARD_ERRORS * error && apart > LEAST_SIGMAS * sigma &&
			       share > LEAST_SHARE
		       ? share
		       : 0;
}

struct shift shift_over_time(const struct track *track)
{
	struct shift shift = { 0 };

	for (size_t fixture = 0; fixture < TREND_FIXTURES; fixture++) {
		size_t start = 0;

		while (start + FIRST_SPANS < TREND_SPANS &&
		       track->trend.passed[fixture][start].count == 0)
			start++;

		const struct moments first =
			trend_sum(&track->trend, fixture, start, start + FIRST_SPANS);

		for (size_t end = start + FIRST_SPANS + WINDOW_SPANS; end <= TREND_SPANS; end++) {
			const struct moments later =
				trend_sum(&track->trend, fixture, end - WINDOW_SPANS, end);
			const double share = difference(track, &first, &later);
			const double place = ((double)end - WINDOW_SPANS / 2.0) / TREND_SPANS;

			if (share > 0)
				shift.fixtures |= 1U << fixture;
			if (share > shift.share)
				shift = (struct shift){ shift.fixtures, share,   first.mean,
							later.mean,     fixture, fixture,
							place };
		}
	}
	return shift;
}

struct shift shift_between_fixtures(const struct track *track)
{
	const unsigned drifted = shift_over_time(track).fixtures;
	struct shift shift = { 0 };

	for (size_t low = 0; low < TREND_FIXTURES; low++) {
		for (size_t high = 0; high < TREND_FIXTURES; high++) {
			const struct moments from = trend_sum(&track->trend, low, 0, TREND_SPANS);
			const struct moments to = trend_sum(&track->trend, high, 0, TREND_SPANS);
			const unsigned pair = 1U << low | 1U << high;
			const double share = difference(track, &from, &to);

			if (!(pair & drifted) && to.mean > from.mean && share > shift.share)
				shift = (struct shift){ pair, share, from.mean, to.mean,
							low,  high,  0 };
		}
	}
	return shift;
}
