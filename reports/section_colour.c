/* The colour readings and their limits, on the CIE 1931 chromaticity diagram. */
#include <math.h>

#include "reports/chart.h"
#include "reports/html.h"
#include "reports/section.h"

#define MOST_NAMED 4

/* A row for each pair of x and y, with its limits. */
#define READINGS                                                                                   \
	"WITH c AS (SELECT chip, colour, led, max(verdict = 'FAIL') AS failed,"                    \
	" max(value) FILTER (WHERE is_x) AS x, max(value) FILTER (WHERE NOT is_x) AS y,"           \
	" max(low) FILTER (WHERE is_x) AS x0, max(low) FILTER (WHERE NOT is_x) AS y0,"             \
	" max(high) FILTER (WHERE is_x) AS x1, max(high) FILTER (WHERE NOT is_x) AS y1"            \
	" FROM (SELECT *, measure = 'colour_x' AS is_x FROM measurements"                          \
	"  WHERE run = ?1 AND step = 'colour') GROUP BY chip, colour, sw, cs) "

/* The pure colours from 380 to 700 nm, which bound all others. */
static const struct point spectrum[] = {
	{ 0.174, 0.005 }, { 0.144, 0.030 }, { 0.124, 0.058 }, { 0.091, 0.133 }, { 0.069, 0.201 },
	{ 0.045, 0.295 }, { 0.023, 0.413 }, { 0.008, 0.538 }, { 0.004, 0.655 }, { 0.014, 0.750 },
	{ 0.039, 0.812 }, { 0.074, 0.834 }, { 0.114, 0.826 }, { 0.155, 0.806 }, { 0.230, 0.754 },
	{ 0.373, 0.624 }, { 0.512, 0.487 }, { 0.627, 0.372 }, { 0.735, 0.265 }, { 0.174, 0.005 },
};

static struct point point_at(const struct query *row, int column)
{
	return (struct point){ query_real(row, column), query_real(row, column + 1) };
}

static enum status draw_limits(const struct section *section, const struct chart *chart,
			       struct error *err)
{
	struct query boxes =
		section_query(section, READINGS
			      "SELECT ifnull(x0, 0), ifnull(y0, 0), ifnull(x1, 1), ifnull(y1, 1),"
			      " iif(min(colour) = max(colour), colour, '')"
			      " FROM c GROUP BY 1, 2, 3, 4");

	while (query_next(&boxes)) {
		const struct point low = point_at(&boxes, 0);
		const struct point high = point_at(&boxes, 2);

		chart_box(chart, low, high, "band",
			  phrase("x %g to %g, y %g to %g", low.x, high.x, low.y, high.y).text);
		chart_text(chart, (struct point){ (low.x + high.x) / 2, high.y }, "halo",
			   query_text(&boxes, 4));
	}
	return query_close(&boxes, err);
}

static enum status draw_diagram(const struct section *section, struct query *readings,
				struct error *err)
{
	struct chart chart = {
		.out = section->out,
		.width = CHART_HALF,
		.height = 230,
		.x = axis_between(0, 0.8, 8, "x"),
		.y = axis_between(0, 0.9, 5, "y"),
	};
	int failures = 0;

	chart_begin(&chart, "The colour readings and their limits");
	chart_line_begin(&chart, "outline");
	for (size_t i = 0; i < COUNT_OF(spectrum); i++)
		chart_line_to(&chart, spectrum[i]);
	chart_line_end(&chart);
	TRY(draw_limits(section, &chart, err));
	do {
		const struct point at = point_at(readings, 1);
		const char *name = query_text(readings, 0);
		const bool failed = query_int(readings, 3);

		chart_dot(&chart, at, failed, phrase("%s: x %g, y %g", name, at.x, at.y).text);
		if (failed && failures++ < MOST_NAMED && isfinite(at.x + at.y))
			chart_text(&chart, at, "failed halo", name);
	} while (query_next(readings));
	chart_end(&chart);
	return STATUS_OK;
}

enum status section_colour(const struct section *section, struct error *err)
{
	struct query readings = section_query(
		section, READINGS "SELECT trim(ifnull(led, chip) || ' ' || ifnull(colour, '')),"
				  " x, y, failed FROM c ORDER BY failed");
	enum status status = STATUS_OK;

	if (query_next(&readings)) {
		html_print(section->out,
			   "<section class='half'>\n<div class='heading'><h2>Colour</h2>"
			   "<p class='quiet'>CIE 1931; the limits are shaded</p></div>\n");
		status = draw_diagram(section, &readings, err);
		html_print(section->out, "</section>\n");
	}
	return query_close_after(&readings, status, err);
}
