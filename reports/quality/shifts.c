#include "reports/quality/shifts.h"

#define FIRST_SPANS 4
#define WINDOW_SPANS 3
#define LEAST_BOARDS 8
#define LEAST_STANDARD_ERRORS 4.5 /* high, since hundreds of pairs are compared */
#define LEAST_SIGMAS 0.5
#define LEAST_SHARE 0.04
#define EVERY_FIXTURE ((1U << TREND_FIXTURES) - 1)

static double tolerance_of(const struct track *track)
{
	const struct bounds limits = track->limits;

	if (!isnan(limits.high - limits.low))
		return limits.high - limits.low;
	return fabs(!isnan(limits.high) ? limits.high : track->readings.mean);
}

/* `weight` is n m / (n + m) for means of n and of m. 0 unless the gap is worth a word. */
static double share_of_gap(const struct track *track, double gap, double sigma, double weight)
{
	const double share = fabs(gap) / tolerance_of(track);
	const double sigmas = fmax(LEAST_SIGMAS, LEAST_STANDARD_ERRORS / sqrt(weight));

	return fabs(gap) > sigmas * sigma && share > LEAST_SHARE ? share : 0;
}

static double weight_of(const struct moments *a, const struct moments *b)
{
	return (double)a->count * (double)b->count / (double)(a->count + b->count);
}

static struct moments sum_of(const struct track *track, unsigned fixtures, size_t first, size_t end)
{
	struct moments sum = { 0 };

	for (size_t fixture = 0; fixture < TREND_FIXTURES; fixture++)
		if (fixtures & 1U << fixture)
			moments_merge(&sum, trend_sum(&track->trend, fixture, first, end));
	return sum;
}

struct drift {
	struct shift shift;
	size_t start; /* of the first spans */
	size_t end;   /* of the later ones */
};

static struct drift drift_of(const struct track *track, unsigned fixtures)
{
	struct drift drift = { 0 };

	while (drift.start + FIRST_SPANS < TREND_SPANS &&
	       sum_of(track, fixtures, 0, drift.start + 1).count == 0)
		drift.start++;

	const struct moments first =
		sum_of(track, fixtures, drift.start, drift.start + FIRST_SPANS);

	for (size_t end = drift.start + FIRST_SPANS + WINDOW_SPANS; end <= TREND_SPANS; end++) {
		const struct moments later = sum_of(track, fixtures, end - WINDOW_SPANS, end);

		if (first.count < LEAST_BOARDS || later.count < LEAST_BOARDS)
			continue;

		const double sigma = sqrt((first.squares + later.squares) /
					  (double)(first.count + later.count - 2));
		const double share = share_of_gap(track, later.mean - first.mean, sigma,
						  weight_of(&first, &later));

		if (share > drift.shift.share) {
			drift.shift =
				(struct shift){ fixtures, share, first.mean, later.mean,
						((double)end - WINDOW_SPANS / 2.0) / TREND_SPANS };
			drift.end = end;
		}
	}
	return drift;
}

/* Whether each fixture that tested both early and late moved a third as far as the line, or more.
 */
static bool is_shared(const struct track *track, const struct drift *line)
{
	bool any = false;

	for (size_t fixture = 0; fixture < TREND_FIXTURES; fixture++) {
		const struct moments first =
			trend_sum(&track->trend, fixture, line->start, line->start + FIRST_SPANS);
		const struct moments later =
			trend_sum(&track->trend, fixture, line->end - WINDOW_SPANS, line->end);

		if (first.count == 0 || later.count == 0)
			continue;
		if (3 * (later.mean - first.mean) / (line->shift.to - line->shift.from) < 1)
			return false;
		any = true;
	}
	return any;
}

struct shift shift_over_time(const struct track *track)
{
	const struct drift line = drift_of(track, EVERY_FIXTURE);
	struct shift worst = { 0 };
	unsigned drifted = 0;

	if (line.shift.fixtures && is_shared(track, &line))
		return line.shift;
	for (size_t fixture = 0; fixture < TREND_FIXTURES; fixture++) {
		const struct shift own = drift_of(track, 1U << fixture).shift;

		drifted |= own.fixtures;
		if (own.share > worst.share)
			worst = own;
	}
	worst.fixtures = drifted;
	return worst;
}

/* Span by span, so that what moves the whole line cancels out. */
static struct shift offset_of(const struct track *track, unsigned fixture, unsigned others)
{
	double weight = 0;
	double own_sum = 0;
	double other_sum = 0;
	double squares = 0;
	int64_t freedom = 0;

	for (size_t span = 0; span < TREND_SPANS; span++) {
		const struct moments own = sum_of(track, fixture, span, span + 1);
		const struct moments rest = sum_of(track, others, span, span + 1);

		if (own.count == 0 || rest.count == 0)
			continue;
		weight += weight_of(&own, &rest);
		own_sum += weight_of(&own, &rest) * own.mean;
		other_sum += weight_of(&own, &rest) * rest.mean;
		squares += own.squares + rest.squares;
		freedom += own.count + rest.count - 2;
	}
	if (freedom < LEAST_BOARDS)
		return (struct shift){ 0 };
	return (struct shift){
		.fixtures = fixture,
		.share = share_of_gap(track, (own_sum - other_sum) / weight,
				      sqrt(squares / (double)freedom), weight),
		.from = other_sum / weight,
		.to = own_sum / weight,
	};
}

struct shift shift_between_fixtures(const struct track *track)
{
	const unsigned drifted = shift_over_time(track).fixtures;
	const unsigned steady = drifted == EVERY_FIXTURE ? drifted : EVERY_FIXTURE & ~drifted;
	struct shift worst = { 0 };

	for (unsigned fixture = 1; fixture <= steady; fixture <<= 1) {
		const struct shift own = offset_of(track, fixture & steady, steady & ~fixture);

		if (own.share > worst.share)
			worst = own;
	}
	return worst;
}
