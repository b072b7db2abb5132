/* The glow that each row causes, against its limit. */
#include <math.h>

#include "reports/chart.h"
#include "reports/html.h"
#include "reports/section.h"

/* A bridge can read a thousand times the limit, which would flatten all the rest. */
#define MOST_LIMITS_SHOWN 3

static const char chips_read[] =
	"SELECT chip, ifnull(max(sw), 1), max(value), max(high), sum(verdict = 'FAIL') FROM (SELECT"
	" row_number() OVER () AS n, * FROM measurements WHERE run = ?1 AND measure = 'ghost')"
	" GROUP BY chip ORDER BY min(n)";

enum {
	CHIP_NAME,
	CHIP_ROWS,
	CHIP_MOST,
	CHIP_LIMIT,
	CHIP_FAILED,
};

static void draw_row(const struct chart *chart, const struct query *row)
{
	const double sw = query_real(row, 0);
	const struct point top = { sw, fmax(0, query_real(row, 1)) };
	const bool failed = query_int(row, 3);
	const struct phrase tip =
		phrase("SW%g: %g ± %g %%", sw, query_real(row, 1), query_real(row, 2));

	chart_box(chart, (struct point){ sw - 0.32, 0 }, (struct point){ sw + 0.32, top.y },
		  failed ? "bar bad" : "bar", tip.text);
	chart_dot(chart, top, failed, tip.text);
	if (failed)
		chart_text(chart, top, "failed", phrase("%.*f", top.y < 10, top.y).text);
}

static enum status print_chip(const struct section *section, const struct query *chip,
			      struct error *err)
{
	const int rows = (int)query_int(chip, CHIP_ROWS);
	const double most = query_real(chip, CHIP_MOST);
	const double limit = query_real(chip, CHIP_LIMIT);
	const double top = fmax(1.2 * limit, fmin(most, MOST_LIMITS_SHOWN * limit));
	const struct chart chart = {
		.out = section->out,
		.width = CHART_HALF,
		.height = 170,
		.x = { 0.4, rows + 0.6, 1, "SW row" },
		.y = axis_between(0, top, 4, "% of one LED's light"),
		.label_room = 18,
	};
	struct query readings = query_open(
		section->sql,
		"SELECT ifnull(sw, 1), value, uncertainty, verdict = 'FAIL' FROM measurements"
		" WHERE run = ? AND chip = ? AND measure = 'ghost'",
		SQL_VALUES(sql_text(section->run), sql_text(query_text(chip, CHIP_NAME))));

	html_print(section->out,
		   "<section class='half'>\n<div class='heading'><h2>Ghosting, %s</h2>"
		   "<p class='%s'>Worst row %g %%</p></div>\n",
		   query_text(chip, CHIP_NAME), query_int(chip, CHIP_FAILED) ? "failed" : "quiet",
		   most);
	chart_begin(&chart, "The glow that each row causes in other zones");
	while (query_next(&readings))
		draw_row(&chart, &readings);
	chart_level(&chart, limit, "spec", "limit");
	chart_end(&chart);
	if (most > top)
		html_print(section->out, "<p class='caption'>Bars are cut off at %g %%.</p>\n",
			   top);
	html_print(section->out, "</section>\n");
	return query_close(&readings, err);
}

enum status section_ghost(const struct section *section, struct error *err)
{
	struct query chips = section_query(section, chips_read);
	enum status status = STATUS_OK;

	while (status == STATUS_OK && query_next(&chips))
		status = print_chip(section, &chips, err);
	return query_close_after(&chips, status, err);
}
