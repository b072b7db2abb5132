/* The spread of a board's LEDs before and after calibration, and the settings that did it. */
#include <math.h>

#include "reports/html.h"
#include "reports/section.h"

#define BINS 80
#define BIN_WIDTH 5
#define BAR_HEIGHT 44
#define TICKS 4 /* either side of the target */

enum {
	BEFORE,
	AFTER
};

struct spread {
	double least;
	double most;
	unsigned bins[BINS];
	unsigned fullest;
};

/* The axis runs this far either side of 100 %. What lies beyond falls in the end bins. */
static double axis_reach(const struct spread spreads[2])
{
	const double far = fmax(100 - fmin(spreads[BEFORE].least, spreads[AFTER].least),
				fmax(spreads[BEFORE].most, spreads[AFTER].most) - 100);

	return TICKS * fmin(fmax(1, ceil(far / TICKS)), 25);
}

static enum status fill_bins(const struct section *section, struct spread spreads[2], double reach,
			     struct error *err)
{
	struct query leds = section_query(
		section, "SELECT before_percent, after_percent FROM calibrations WHERE run = ?1");

	while (query_next(&leds)) {
		for (int i = BEFORE; i <= AFTER; i++) {
			const double place = (query_real(&leds, i) - 100 + reach) / (2 * reach);
			unsigned *bin =
				&spreads[i].bins[(size_t)fmin(fmax(place * BINS, 0), BINS - 1)];

			if (++*bin > spreads[i].fullest)
				spreads[i].fullest = *bin;
		}
	}
	return query_close(&leds, err);
}

static void draw_spread(FILE *out, const char *name, const struct spread *spread, double reach)
{
	html_print(out,
		   "<figure><figcaption><b>%s</b> %.1f to %.1f %%</figcaption>"
		   "<svg class='histogram' viewBox='-20 0 %d %d' role='img' aria-label='%s'>",
		   name, spread->least, spread->most, BINS * BIN_WIDTH + 40, BAR_HEIGHT + 16, name);
	for (int i = 0; i < BINS; i++) {
		const double height =
			fmax(1.5, BAR_HEIGHT * spread->bins[i] / (double)spread->fullest);

		if (spread->bins[i] > 0)
			html_print(out, "<rect x='%d' y='%.1f' width='%d' height='%.1f'/>",
				   i * BIN_WIDTH, BAR_HEIGHT - height, BIN_WIDTH, height);
	}
	html_print(out, "<path d='M0 %dH%d'/>", BAR_HEIGHT, BINS * BIN_WIDTH);
	for (int tick = -TICKS; tick <= TICKS; tick++) {
		const int x = (tick + TICKS) * BINS * BIN_WIDTH / (2 * TICKS);

		html_print(out, "<path d='M%d %dv3'/><text x='%d' y='%d'>%g</text>", x, BAR_HEIGHT,
			   x, BAR_HEIGHT + 14, 100 + tick * reach / TICKS);
	}
	html_print(out, "</svg></figure>\n");
}

static enum status print_settings(const struct section *section, struct error *err)
{
	struct query chips = section_query(
		section, "SELECT chip, group_concat(DISTINCT ' ' || gcc), min(pwm), max(pwm)"
			 " FROM calibrations WHERE run = ?1 GROUP BY chip");

	while (query_next(&chips))
		html_print(section->out, " %s: GCC%s; PWM %s to %s.", query_text(&chips, 0),
			   query_text(&chips, 1), query_text(&chips, 2), query_text(&chips, 3));
	return query_close(&chips, err);
}

static enum status print_section(const struct section *section, const struct query *summary,
				 struct error *err)
{
	struct spread spreads[2] = {
		[BEFORE] = { .least = query_real(summary, 1), .most = query_real(summary, 2) },
		[AFTER] = { .least = query_real(summary, 3), .most = query_real(summary, 4) },
	};
	const double reach = axis_reach(spreads);
	FILE *out = section->out;

	TRY(fill_bins(section, spreads, reach, err));
	html_print(out, "<section>\n<h2>Calibration</h2>\n<div class='columns even'>\n");
	draw_spread(out, "Before", &spreads[BEFORE], reach);
	draw_spread(out, "After", &spreads[AFTER], reach);
	html_print(out, "</div>\n<p class='quiet'>Each LED's %s, in percent of its target.",
		   query_text(summary, 0));
	TRY(print_settings(section, err));
	html_print(out, "%s</p>\n</section>\n",
		   query_int(summary, 5) ? "" : " The run did not pass, so this is not for use.");
	return STATUS_OK;
}

enum status section_calibration(const struct section *section, struct error *err)
{
	struct query summary = section_query(
		section, "SELECT equalised, min(before_percent), max(before_percent),"
			 " min(after_percent), max(after_percent), run_verdict = 'PASS'"
			 " FROM calibrations WHERE run = ?1 GROUP BY equalised");
	const enum status status =
		query_next(&summary) ? print_section(section, &summary, err) : STATUS_OK;

	return query_close_after(&summary, status, err);
}
