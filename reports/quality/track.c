#include "reports/quality/track.h"

#include "db/series.h"
#include "reports/chart.h"
#include "reports/number.h"

#define HISTOGRAM_MARGIN 0.12 /* of its span, beyond each limit */

static double figure_of(const struct track *track, const struct moments *readings)
{
	if (track->figure == FIGURE_SPREAD)
		return moments_deviation(readings);
	return track->figure == FIGURE_HIGHEST ? readings->most : readings->mean;
}

void track_add_board(struct track *track, struct bounds limits, struct moments readings,
		     int64_t failed, struct trend_point point)
{
	if (!same_bound(limits.low, track->limits.low) ||
	    !same_bound(limits.high, track->limits.high)) {
		track->earlier = track->limits;
		track->limits = limits;
	}
	moments_merge(&track->readings, readings);
	track->failed += failed;
	track->within_squares += readings.squares;
	series_add(&track->means, readings.mean);
	point.figure = figure_of(track, &readings);
	if (!isnan(point.figure))
		trend_add(&track->trend, point);
}

/* The limits and the bulk of the readings. Round bins hold equally many of the values stored. */
static void lay_out_histogram(struct track *track)
{
	const struct moments *readings = &track->readings;
	const double reach = 4 * moments_deviation(readings);
	double from = fmin(fmin(track->limits.low, track->earlier.low), readings->mean);
	double to = fmax(fmax(track->limits.high, track->earlier.high), readings->mean);

	if (isnan(track->limits.low))
		from = fmax(readings->least, readings->mean - fmin(reach, fabs(to)));
	if (isnan(track->limits.high))
		to = fmin(readings->most, readings->mean + reach);

	const double margin = HISTOGRAM_MARGIN * (to - from);
	const struct axis axis = axis_around(from - margin, to + margin, HISTOGRAM_BINS - 4, NULL);

	track->histogram = (struct histogram){
		.from = axis.from,
		.width = axis.step,
		.size = (size_t)fmax(
			1, fmin(HISTOGRAM_BINS, round((axis.to - axis.from) / axis.step))),
	};
}

void track_finish(struct track *track)
{
	trend_finish(&track->trend);
	lay_out_histogram(track);
}

void histogram_add(struct histogram *histogram, double value)
{
	const double bin = (value - histogram->from) / histogram->width + 1e-6;

	if (!isnan(bin))
		histogram->counts[(size_t)fmax(0, fmin(bin, (double)histogram->size - 1))]++;
}

/*
 * The LEDs of a board share a resistor, and its engines a clock, so the spread within boards alone
 * would flatter them. The short-term spread from one board to the next is added to it.
 */
static double sigma_within(const struct track *track)
{
	const double boards = (double)track->means.n;
	const double count = (double)track->readings.count;
	const double of_means = series_within_sigma(&track->means);

	if (count == boards || isnan(of_means))
		return of_means;

	const double within = track->within_squares / (count - boards);

	return sqrt(within + fmax(0, of_means * of_means - within * boards / count));
}

struct capability track_capability(const struct track *track)
{
	const struct bounds limits = track->limits;
	const double mean = track->readings.mean;
	const double within = sigma_within(track);
	const double overall = moments_deviation(&track->readings);
	const struct capability_indices short_term =
		capability_indices(mean, within, limits.low, limits.high);
	const struct capability_indices long_term =
		capability_indices(mean, overall, limits.low, limits.high);

	return (struct capability){
		.n = track->readings.count,
		.mean = mean,
		.within_sigma = within,
		.overall_sigma = overall,
		.estimator =
			track->readings.count == track->means.n ? "moving range" : "between/within",
		.cp = short_term.potential,
		.cpk = short_term.worst,
		.cpk_low95 = NAN,
		.cpk_high95 = NAN,
		.pp = long_term.potential,
		.ppk = long_term.worst,
	};
}

struct phrase track_name(const struct track *track)
{
	return phrase("%s%s%s", html_name(track->measure.text).text,
		      *track->subject.text ? ", " : "", track->subject.text);
}

struct phrase track_unit(const struct track *track)
{
	const char *unit = track->unit.text;

	return phrase("%s%s", *unit ? " " : "", html_unit(unit));
}

int track_decimals(const struct track *track)
{
	const double sigma = fmin((track->trend.limits.ucl - track->trend.limits.centre) / 3,
				  moments_deviation(&track->readings));

	if (sigma > 0)
		return (int)fmax(0, fmin(1 - floor(log10(sigma)), 5));
	return (int)fmin(number_decimals(track->readings.mean), 5);
}
