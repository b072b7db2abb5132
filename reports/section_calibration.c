/* The spread of a board's LEDs before and after calibration, and the settings that did it. */
#include <math.h>

#include "reports/chart.h"
#include "reports/html.h"
#include "reports/section.h"

/* A first reading is stored to a quarter of a percent, so a bin is a whole number of those. */
#define GRAIN 0.25
#define MOST_BINS 81

static const char summary_read[] =
	"SELECT equalised, run_verdict = 'PASS', min(before_percent), max(before_percent),"
	" min(after_percent), max(after_percent), (SELECT min(low) FROM measurements WHERE run = ?1"
	"  AND measure = 'calibrated_' || equalised), (SELECT max(high) FROM measurements"
	"  WHERE run = ?1 AND measure = 'calibrated_' || equalised)"
	" FROM calibrations WHERE run = ?1 GROUP BY equalised";

enum {
	EQUALISED,
	PASSED,
	LEAST_BEFORE,
	MOST_BEFORE,
	LEAST_AFTER,
	MOST_AFTER,
	LOW,
	HIGH,
};

/* Both charts have the same bins, with the middle one on the target. */
struct spread {
	struct axis axis;
	double bin_width;
	unsigned counts[2][MOST_BINS]; /* before, after */
	unsigned fullest[2];
};

static enum status fill_bins(const struct section *section, const struct query *summary,
			     struct spread *spread, struct error *err)
{
	double reach = 1;

	for (int column = LEAST_BEFORE; column <= HIGH; column++)
		reach = fmax(reach, fabs(query_real(summary, column) - 100));
	reach = 1.1 * fmin(reach, 90);
	spread->axis = axis_between(100 - reach, 100 + reach, 7, "% of the target");
	spread->bin_width = GRAIN * ceil(2 * reach / MOST_BINS / GRAIN);

	struct query leds = section_query(
		section, "SELECT before_percent, after_percent FROM calibrations WHERE run = ?1");

	while (query_next(&leds)) {
		for (int i = 0; i < 2; i++) {
			const double bin = floor((query_real(&leds, i) - 100) / spread->bin_width +
						 MOST_BINS / 2.0);
			unsigned *count =
				&spread->counts[i][(size_t)fmin(fmax(bin, 0), MOST_BINS - 1)];

			if (++*count > spread->fullest[i])
				spread->fullest[i] = *count;
		}
	}
	return query_close(&leds, err);
}

static void begin_tile(FILE *out, const struct query *summary, const struct spread *spread,
		       bool after)
{
	const struct chart chart = {
		.out = out,
		.width = CHART_HALF,
		.height = 130,
		.x = spread->axis,
		.y = axis_around(0, fmax(3, spread->fullest[after]), 3, "LEDs"),
	};

	html_print(out,
		   "<section class='half'>\n<div class='heading'><h2>%s calibration</h2>"
		   "<p class='quiet'>%.1f to %.1f %%</p></div>\n",
		   after ? "After" : "Before",
		   query_real(summary, after ? LEAST_AFTER : LEAST_BEFORE),
		   query_real(summary, after ? MOST_AFTER : MOST_BEFORE));
	chart_begin(&chart, "How many LEDs lie how far from their target");
	for (int i = 0; i < MOST_BINS; i++) {
		const double from = 100 + (i - MOST_BINS / 2.0) * spread->bin_width;

		if (spread->counts[after][i] > 0)
			chart_box(&chart, (struct point){ from, 0 },
				  (struct point){ from + spread->bin_width,
						  spread->counts[after][i] },
				  "bar", NULL);
	}
	for (int column = LOW; after && column <= HIGH; column++)
		chart_upright(&chart, query_real(summary, column), "spec", "limit");
	chart_end(&chart);
}

static enum status print_settings(const struct section *section, struct error *err)
{
	struct query chips = section_query(
		section, "SELECT chip, group_concat(DISTINCT ' ' || gcc), min(pwm), max(pwm)"
			 " FROM calibrations WHERE run = ?1 GROUP BY chip");

	while (query_next(&chips))
		html_print(section->out, "%s: GCC%s; PWM %s to %s. ", query_text(&chips, 0),
			   query_text(&chips, 1), query_text(&chips, 2), query_text(&chips, 3));
	return query_close(&chips, err);
}

static enum status print_tiles(const struct section *section, const struct query *summary,
			       struct error *err)
{
	struct spread spread = { 0 };
	FILE *out = section->out;

	TRY(fill_bins(section, summary, &spread, err));
	begin_tile(out, summary, &spread, false);
	html_print(out, "<p class='caption'>Each LED's %s.</p>\n</section>\n",
		   query_text(summary, EQUALISED));
	begin_tile(out, summary, &spread, true);
	html_print(out, "<p class='caption'>");
	TRY(print_settings(section, err));
	html_print(out, "%s</p>\n</section>\n",
		   query_int(summary, PASSED) ? ""
					      : "The run did not pass, so this is not for use.");
	return STATUS_OK;
}

enum status section_calibration(const struct section *section, struct error *err)
{
	struct query summary = section_query(section, summary_read);
	const enum status status =
		query_next(&summary) ? print_tiles(section, &summary, err) : STATUS_OK;

	return query_close_after(&summary, status, err);
}
