/* For each measure: its capability, its histogram and its control chart. */
#include <string.h>

#include "reports/chart.h"
#include "reports/quality/part.h"

#define MOST_TRACKS 32
#define CHART_HEIGHT 140
#define HISTOGRAM_WIDTH 270.0
#define LEAST_BAR 0.025 /* of the tallest, so that one stray reading shows */
#define LEAST_FOR_MEAN 3
#define DATE_TICKS 4

static const char *const figure_names[] = {
	[FIGURE_READING] = "Each board's reading",
	[FIGURE_MEAN] = "Each board's mean",
	[FIGURE_HIGHEST] = "Each board's highest",
	[FIGURE_SPREAD] = "Each board's standard deviation",
};

/* NULL past the last that is shown. */
static const struct track *track_at(const struct part *part, int index)
{
	return index < MOST_TRACKS ? measures_track(part->product->measures, (size_t)index) : NULL;
}

static void print_index(FILE *out, double index)
{
	if (isnan(index))
		html_print(out, "<td class='number quiet'>–</td>");
	else
		html_print(out, "<td class='number %s'>%.2f</td>",
			   index < 1      ? "failed"
			   : index < 1.33 ? "doubtful"
					  : "",
			   index);
}

static void print_capability(const struct part *part, const struct track *track, int index)
{
	const struct capability capability = track_capability(track);

	html_print(part->out,
		   "<tr><td><a href='#measure%d-%d'>%s</a></td><td class='number'>%s</td><td "
		   "class='number'>%s</td>"
		   "<td class='number'>%.*f</td><td class='number'>%s</td>",
		   index, part->number, track_name(track).text,
		   bounds_text(track, track->limits).text, thousands(capability.n).text,
		   track_decimals(track), capability.mean, thousands(track->failed).text);
	print_index(part->out, capability.cpk);
	print_index(part->out, capability.ppk);
	html_print(part->out, "<td class='quiet'><small>%s</small></td></tr>\n",
		   capability.estimator);
}

static void print_fixture_means(const struct part *part)
{
	const struct product *product = part->product;
	const struct track *track;

	part_begin_section(part, "fixtures", "Readings by fixture",
			   "The mean of the charted figure, over the boards that passed");
	html_print(part->out, "<table class='together'>\n<thead><tr><th>Measure</th>");
	for (size_t fixture = 0; fixture < product->fixture_count; fixture++)
		html_print(part->out, "<th class='number'>%s</th>",
			   product->fixtures[fixture].name.text);
	html_print(part->out, "</tr></thead>\n");
	for (int i = 0; (track = track_at(part, i)); i++) {
		html_print(part->out, "<tr><td>%s <span class='quiet'>%s</span></td>",
			   track_name(track).text,
			   track->figure == FIGURE_SPREAD    ? "deviation"
			   : track->figure == FIGURE_HIGHEST ? "highest"
							     : "");
		for (size_t fixture = 0; fixture < product->fixture_count; fixture++) {
			const struct moments figures =
				trend_sum(&track->trend, fixture, 0, TREND_SPANS);

			html_print(part->out, "<td class='number'>%.*f%s</td>",
				   track_decimals(track), figures.count ? figures.mean : NAN,
				   figures.count ? track_unit(track).text : "–");
		}
		html_print(part->out, "</tr>\n");
	}
	html_print(part->out, "</table>\n</section>\n");
}

void part_capability(const struct part *part)
{
	const struct track *track;

	if (!track_at(part, 0))
		return;
	if (part->product->fixture_count > 1)
		print_fixture_means(part);
	part_begin_section(part, "capability", "Capability",
			   "First attempts; 1.33 or more is capable");
	html_print(part->out, "<table class='together'>\n<thead><tr><th>Measure</th><th "
			      "class='number'>Limits</th><th class='number'>n</th>"
			      "<th class='number'>Mean</th><th class='number'>Failed</th><th "
			      "class='number'>Cpk</th>"
			      "<th class='number'>Ppk</th><th>Cpk's estimator</th></tr></thead>\n");
	for (int i = 0; (track = track_at(part, i)); i++)
		print_capability(part, track, i);
	html_print(part->out, "</table>\n");
	if (measures_track(part->product->measures, MOST_TRACKS))
		html_print(part->out, "<p class='caption'><code>ledstation export "
				      "capability</code> has more.</p>\n");
	html_print(part->out, "</section>\n");
}

static void draw_bin(const struct chart *chart, const struct track *track, size_t bin)
{
	const struct histogram *histogram = &track->histogram;
	const double from = histogram->from + (double)bin * histogram->width;
	const double to = from + histogram->width;
	const double middle = (from + to) / 2;
	const int64_t count = histogram->counts[bin];
	struct phrase range = phrase("%g to %g", from, to);

	if (count == 0)
		return;
	if (bin == 0 || bin + 1 == histogram->size)
		range = bin == 0 ? phrase("Under %g", to) : phrase("From %g up", from);
	chart_box(chart, (struct point){ from, 0 },
		  (struct point){ to, fmax((double)count, LEAST_BAR * chart->y.to) },
		  middle < track->limits.low || middle > track->limits.high ? "bin bad" : "bin",
		  phrase("%s: %s", range.text, thousands(count).text).text);
}

static void draw_histogram(FILE *out, const struct track *track)
{
	const struct histogram *histogram = &track->histogram;
	double tallest = 1;

	for (size_t bin = 0; bin < histogram->size; bin++)
		tallest = fmax(tallest, (double)histogram->counts[bin]);

	const struct chart chart = {
		.out = out,
		.width = HISTOGRAM_WIDTH,
		.height = CHART_HEIGHT,
		.x = axis_between(histogram->from,
				  histogram->from + (double)histogram->size * histogram->width, 7,
				  NULL),
		.y = { 0, tallest, 0, NULL },
	};

	chart_begin(&chart, "The histogram of the readings");
	for (size_t bin = 0; bin < histogram->size; bin++)
		draw_bin(&chart, track, bin);
	chart_upright(&chart, track->earlier.low, "change", NULL);
	chart_upright(&chart, track->earlier.high, "change", NULL);
	chart_upright(&chart, track->limits.low, "spec", phrase("%g", track->limits.low).text);
	chart_upright(&chart, track->limits.high, "spec", phrase("%g", track->limits.high).text);
	chart_end(&chart);
}

/* Holds the control limits and the fixtures' means, and wild points only so far. */
static struct axis trend_axis(const struct trend *trend, const char *title)
{
	const struct control_limits limits = trend->limits;
	const double reach = limits.ucl - limits.centre;
	struct moments all = { 0 };
	double least = limits.lcl;
	double most = limits.ucl;

	for (size_t column = 0; column < TREND_COLUMNS; column++)
		moments_merge(&all, trend->columns[column]);
	for (size_t fixture = 0; fixture < TREND_FIXTURES; fixture++) {
		for (const struct moments *span = trend->passed[fixture];
		     span < trend->passed[fixture] + TREND_SPANS; span++) {
			least = span->count ? fmin(least, span->mean) : least;
			most = span->count ? fmax(most, span->mean) : most;
		}
	}
	least = fmin(least, fmax(all.least, least - reach));
	most = fmax(most, fmin(all.most, most + reach));

	const double margin = (most - least) / 25;

	return axis_between(least - margin, most + margin, 5, title);
}

/* A stroke from the lowest to the highest of each column, which for one board is a dot. */
static void draw_columns(struct chart *chart, const struct trend *trend)
{
	const struct control_limits limits = trend->limits;

	chart_line_begin(chart, trend->count < TREND_COLUMNS / 2 ? "boards few" : "boards");
	for (size_t i = 0; i < TREND_COLUMNS; i++) {
		const struct moments *column = &trend->columns[i];
		const double x = ((double)i + 0.5) / TREND_COLUMNS;

		if (column->count > 0)
			chart_stroke(chart, (struct point){ x, column->least }, column->most);
	}
	chart_line_end(chart);
	chart_line_begin(chart, "beyond");
	for (size_t i = 0; i < TREND_COLUMNS; i++) {
		const struct moments *column = &trend->columns[i];
		const double x = ((double)i + 0.5) / TREND_COLUMNS;

		if (column->count > 0 && column->least < limits.lcl)
			chart_stroke(chart, (struct point){ x, column->least }, column->least);
		if (column->count > 0 && column->most > limits.ucl)
			chart_stroke(chart, (struct point){ x, column->most }, column->most);
	}
	chart_line_end(chart);
}

static void draw_fixture_means(struct chart *chart, const struct trend *trend, size_t fixture)
{
	chart_line_begin(chart, phrase("mean f%d", (int)fixture).text);
	for (size_t span = 0; span < TREND_SPANS; span++) {
		const struct moments *figures = &trend->passed[fixture][span];

		if (figures->count >= LEAST_FOR_MEAN)
			chart_line_to(chart, (struct point){ ((double)span + 0.5) / TREND_SPANS,
							     figures->mean });
	}
	chart_line_end(chart);
}

static void draw_trend(const struct part *part, const struct track *track)
{
	const struct product *product = part->product;
	const struct trend *trend = &track->trend;
	const bool one_day = calendar_day_of(product->calendar, product->first_ms) ==
			     calendar_day_of(product->calendar, product->last_ms);
	struct chart chart = {
		.out = part->out,
		.width = CHART_FULL - HISTOGRAM_WIDTH,
		.height = CHART_HEIGHT,
		.x = { 0, 1, 0, NULL },
		.y = trend_axis(trend, figure_names[track->figure]),
		.label_room = 18,
	};

	chart_begin(&chart, "The control chart");
	for (int i = 0; i < DATE_TICKS; i++) {
		const double place = (i + 0.5) / DATE_TICKS;
		const int64_t at_ms = product_time_at(product, place);

		chart_tick(&chart, place,
			   one_day ? strchr(calendar_clock(product->calendar, at_ms).text, ' ')
				   : product_date(product, at_ms).text);
	}
	draw_columns(&chart, trend);
	chart_level(&chart, trend->limits.centre, "centre", NULL);
	chart_level(&chart, trend->limits.lcl, "control", "LCL");
	chart_level(&chart, trend->limits.ucl, "control", "UCL");
	for (size_t i = 0; i < product->change_count; i++)
		chart_upright(&chart, product->changes[i].place, "change", NULL);
	for (size_t fixture = 0; fixture < product->fixture_count; fixture++)
		draw_fixture_means(&chart, trend, fixture);
	chart_end(&chart);
}

static struct phrase index_text(double index)
{
	return isnan(index) ? phrase("–") : phrase("%.2f", index);
}

static void print_track(const struct part *part, const struct track *track, int index)
{
	const struct capability capability = track_capability(track);
	const struct trend *trend = &track->trend;

	html_print(part->out,
		   "<div class='measure' id='measure%d-%d'>\n<h3>%s <span "
		   "class='quiet'>%s</span></h3>\n"
		   "<div class='pair'><div>\n",
		   index, part->number, track_name(track).text, track_unit(track).text);
	draw_histogram(part->out, track);
	html_print(part->out, "<p class='caption'>Cpk %s, Ppk %s, n = %s",
		   index_text(capability.cpk).text, index_text(capability.ppk).text,
		   thousands(capability.n).text);
	if (bounds_exist(track->earlier))
		html_print(part->out, "<br>The limits were %s before",
			   bounds_text(track, track->earlier).text);
	html_print(part->out, "</p></div>\n<div>\n");
	draw_trend(part, track);
	if (isnan(trend->limits.centre))
		html_print(part->out, "<p class='caption'>No control limits: the first boards are "
				      "too few, or all alike");
	else
		html_print(part->out,
			   "<p class='caption'>%s of %s beyond the limits set on the first %d",
			   thousands(trend->beyond).text, counted(trend->count, "board").text,
			   (int)trend->baseline_size);
	html_print(part->out, "</p></div></div>\n</div>\n");
}

void part_measure_charts(const struct part *part)
{
	const struct product *product = part->product;
	const size_t sample = measures_sample_size(product->measures);
	const struct track *track;

	if (!track_at(part, 0))
		return;
	html_print(part->out, "<section>\n<div class='heading'><h2>Histograms and control "
			      "charts</h2><ul class='key lines'>");
	for (size_t i = 0; i < product->fixture_count; i++)
		html_print(part->out, "<li class='f%d'>%s</li>", (int)i,
			   product->fixtures[i].name.text);
	if (product->change_count > 0)
		html_print(part->out, "<li class='change'>change of limits</li>");
	html_print(part->out,
		   "</ul></div>\n<p class='caption lead'>Boards are in the order of their test, "
		   "and each line is a "
		   "fixture's running mean. What lies off a scale is drawn at its edge.");
	if (sample > 0)
		html_print(
			part->out,
			" The histograms show an even sample of %s; all figures count every board.",
			counted((int64_t)sample, "board").text);
	html_print(part->out, "</p>\n");
	for (int i = 0; (track = track_at(part, i)); i++)
		print_track(part, track, i);
	html_print(part->out, "</section>\n");
}
