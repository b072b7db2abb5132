#include <limits.h>
#include <math.h>
#include <string.h>

#include "reports/html.h"
#include "reports/number.h"
#include "reports/section.h"

/* A wrong set resistor fails every LED, and the summary says so in one line. */
#define MOST_LISTED 24

#define GAUGE_WIDTH 120.0
#define GAUGE_BAND 0.2 /* the share of the gauge that lies beyond each limit */

/* Both queries give these. */
enum {
	COLUMN_MEASURE,
	COLUMN_SUBJECT,
	COLUMN_LEAST,
	COLUMN_MOST,
	COLUMN_UNCERTAINTY,
	COLUMN_UNIT,
	COLUMN_LOW,
	COLUMN_HIGH,
	COLUMN_COUNT,
	COLUMN_FAILED,
	COLUMN_MARGINAL,
	COLUMN_TOO_CLOSE,
};

/* The readings of open and shorted LEDs say nothing new, so they share a row. */
static const char exceptions[] =
	"WITH m AS (SELECT row_number() OVER () AS n, *, (chip, sw, cs) IN"
	"  (SELECT chip, sw, cs FROM led_results WHERE run = ?1 AND (open OR short)) AS broken"
	"  FROM measurements WHERE run = ?1 AND (verdict = 'FAIL' OR marginal))"
	"SELECT measure,"
	" CASE WHEN count(*) > 1 THEN 'where open or shorted' ELSE"
	"  ifnull(led || ' ', '') || ifnull(colour || ', ', '') || ifnull(chip, '')"
	"  || ifnull(' SW' || sw, '') || ifnull(' CS' || cs, '')"
	"  || ifnull(' engine ' || engine, '') END,"
	" min(value), max(value), max(uncertainty), unit, low, high,"
	" count(*), sum(verdict = 'FAIL'), sum(marginal), too_close"
	" FROM m GROUP BY measure, unit, low, high, marginal, too_close, iif(broken, 0, n)"
	" ORDER BY marginal, cs IS NOT NULL, broken, min(n)";

/*
 * A row for each measure and pair of limits, unless a measure has too many pairs for that. A chip
 * that breathed with no engine to time gets a row of no readings.
 */
static const char summary[] =
	"WITH m AS (SELECT row_number() OVER () AS n, measure, chip, colour, value, uncertainty,"
	"  unit, low, high, verdict, marginal FROM measurements WHERE run = ?1),"
	" sets AS (SELECT measure, count(*) AS pairs"
	"  FROM (SELECT DISTINCT measure, unit, low, high FROM m) GROUP BY measure)"
	"SELECT measure,"
	" CASE WHEN pairs > 1 THEN trim(iif(min(chip) = max(chip), chip, '') || ' '"
	"  || iif(min(colour) = max(colour), colour, '')) END,"
	" min(value), max(value), max(uncertainty), unit,"
	" iif(pairs <= 8, low, NULL) AS lo, iif(pairs <= 8, high, NULL) AS hi,"
	" count(*), sum(verdict = 'FAIL'), sum(marginal), 0, min(n) AS place"
	" FROM m JOIN sets USING (measure) GROUP BY measure, unit, lo, hi"
	" UNION ALL SELECT 'breath_time', chip, 0, 0, 0, '', 0, 0, 0, 0, 0, 0, n - 0.5 FROM m"
	" WHERE measure = 'breath_peak' AND chip NOT IN (SELECT chip FROM run_row"
	"  JOIN plan_check USING (plan_id) WHERE run = ?1 AND measure = 'breath_time')"
	" ORDER BY place";

static const char *unit_of(const struct query *row)
{
	return html_unit(query_text(row, COLUMN_UNIT));
}

/* To the second digit of the uncertainty: further ones are noise. */
static int decimals_of(const struct query *row)
{
	const double uncertainty = query_real(row, COLUMN_UNCERTAINTY);

	if (uncertainty > 0)
		return (int)fmax(0, 1 - floor(log10(uncertainty) + 1e-9));
	return number_decimals(query_real(row, COLUMN_MOST));
}

static void print_values(FILE *out, const struct query *row)
{
	const double least = query_real(row, COLUMN_LEAST);
	const double most = query_real(row, COLUMN_MOST);
	const double uncertainty = query_real(row, COLUMN_UNCERTAINTY);
	const int decimals = decimals_of(row);

	html_print(out, "<td class='number'>");
	if (least < most)
		html_print(out, "%.*f to ", decimals, least);
	if (isfinite(most))
		html_print(out, "%.*f %s", decimals, most, unit_of(row));
	else
		html_print(out, "no value");
	html_print(out, "</td><td class='number quiet'>");
	if (isfinite(uncertainty))
		html_print(out, "± %.*f", decimals, uncertainty);
	html_print(out, "</td>");
}

/* Where a value falls on a gauge whose limits are at `from` and `to`. */
static double gauge_x(double value, double from, double to)
{
	const double share = GAUGE_BAND + (1 - 2 * GAUGE_BAND) * (value - from) / (to - from);

	return fmax(4, fmin(share * GAUGE_WIDTH, GAUGE_WIDTH - 4));
}

static void draw_gauge(FILE *out, const struct query *row, const char *style)
{
	const double low = query_real(row, COLUMN_LOW);
	const double high = query_real(row, COLUMN_HIGH);
	const double least = query_real(row, COLUMN_LEAST);
	const double most = query_real(row, COLUMN_MOST);
	/* With one limit, the scale runs from zero to it, or from it to past the readings. */
	const double from = isfinite(low) ? low : fmin(0, high - fabs(high));
	const double to = isfinite(high) ? high : fmax(most, low + fabs(low));
	const double left = isfinite(low) ? gauge_x(low, from, to) : 0;
	const double right = isfinite(high) ? gauge_x(high, from, to) : GAUGE_WIDTH;

	if (!isfinite(least) || !(from < to) || (isnan(low) && isnan(high)))
		return;
	html_print(out,
		   "<svg class='gauge' viewBox='0 0 %g 14' aria-hidden='true'>"
		   "<path class='track' d='M0 7H%g'/><path class='band' d='M%.1f 7H%.1f'/>",
		   GAUGE_WIDTH, GAUGE_WIDTH, left, right);
	if (isfinite(low))
		html_print(out, "<path class='limit' d='M%.1f 0V14'/>", left);
	if (isfinite(high))
		html_print(out, "<path class='limit' d='M%.1f 0V14'/>", right);
	html_print(out, "<path class='spread %s' d='M%.1f 7H%.1f'/></svg>", style,
		   gauge_x(least, from, to), gauge_x(most, from, to));
}

static void print_result(FILE *out, const struct query *row)
{
	const int count = (int)query_int(row, COLUMN_COUNT);
	const int failed = (int)query_int(row, COLUMN_FAILED);
	const int marginal = (int)query_int(row, COLUMN_MARGINAL);
	const char *style = failed ? "bad" : marginal ? "near" : "good";
	const char *word = failed ? "fail" : marginal ? "marginal" : "pass";

	html_print(out, "<td>");
	draw_gauge(out, row, style);
	html_print(out, "</td><td class='result %s'>", style);
	if (count > 1 && (failed || marginal) && failed < count)
		html_print(out, "%d of %d ", failed ? failed : marginal, count);
	else if (count > 1)
		html_print(out, "all %d ", count);
	html_print(out, "%s</td>", query_int(row, COLUMN_TOO_CLOSE) ? "fail, too close" : word);
}

static void print_row(FILE *out, const struct query *row)
{
	html_print(out, "<tr><td>");
	html_print_name(out, query_text(row, COLUMN_MEASURE));
	html_print(out, " <span class='quiet'>%s</span></td>", query_text(row, COLUMN_SUBJECT));
	if (query_int(row, COLUMN_COUNT) == 0) {
		html_print(out,
			   "<td class='number quiet' colspan='3'>The chip has no breath engine</td>"
			   "<td></td><td class='result quiet'>not applicable</td></tr>\n");
		return;
	}
	print_values(out, row);
	html_print(
		out, "<td class='number'>%s</td>",
		html_limits(query_real(row, COLUMN_LOW), query_real(row, COLUMN_HIGH), unit_of(row))
			.text);
	print_result(out, row);
	html_print(out, "</tr>\n");
}

static enum status print_table(const struct section *section, const char *title,
			       const char *statement, int most_rows, struct error *err)
{
	struct query rows = section_query(section, statement);
	FILE *out = section->out;
	int count = 0;

	for (; query_next(&rows); count++) {
		if (count == 0)
			html_print(
				out,
				"<section>\n<h2>%s</h2>\n<table class='readings'>\n<thead><tr>"
				"<th>Measure</th><th class='number'>Reading</th>"
				"<th class='number'>Uncertainty</th><th class='number'>Limits</th>"
				"<th></th><th>Result</th></tr></thead>\n",
				title);
		if (count < most_rows)
			print_row(out, &rows);
	}
	if (count > 0)
		html_print(out, "</table>\n");
	if (count > most_rows)
		html_print(
			out,
			"<p class='quiet'>And %d more. <code>ledstation export measurements</code> "
			"has them all.</p>\n",
			count - most_rows);
	if (count > 0)
		html_print(out, "</section>\n");
	return query_close(&rows, err);
}

enum status section_readings(const struct section *section, struct error *err)
{
	TRY(print_table(section, "Failed and marginal readings", exceptions, MOST_LISTED, err));
	return print_table(section, "All readings, by measure", summary, INT_MAX, err);
}
