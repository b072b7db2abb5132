#include "reports/chart.h"

#include <math.h>

#include "reports/html.h"
#include "reports/number.h"

#define NUMBER_ROOM 38.0
#define EDGE 10.0
#define TOP 24.0
#define TICK_ROOM 16.0
#define TITLE_ROOM 12.0
#define MOST_TICKS 24
#define SLACK 1e-9 /* of a step, for rounding */

struct axis axis_between(double from, double to, int ticks, const char *title)
{
	/* Readings that are all alike still need an axis to stand on. */
	if (!(to - from > SLACK * fabs(to))) {
		const double middle = isfinite(from) ? from : 0;
		const double reach = middle == 0 ? 1 : fabs(middle) / 20;

		from = middle - reach;
		to = middle + reach;
	}

	const double rough = (to - from) / ticks;
	const double decade = pow(10, floor(log10(rough)));
	const double digit = rough / decade - SLACK;
	const int round_digit = digit > 5 ? 10 : digit > 2 ? 5 : digit > 1 ? 2 : 1;

	return (struct axis){ from, to, decade * round_digit, title };
}

struct axis axis_around(double least, double most, int ticks, const char *title)
{
	struct axis axis = axis_between(least, most, ticks, title);

	axis.from = floor(axis.from / axis.step + SLACK) * axis.step;
	axis.to = ceil(axis.to / axis.step - SLACK) * axis.step;
	return axis;
}

static double share_of(const struct axis *axis, double value)
{
	return fmin(1, fmax(0, (value - axis->from) / (axis->to - axis->from)));
}

static double left_of(const struct chart *chart)
{
	return chart->y.step > 0 ? NUMBER_ROOM : EDGE;
}

static double right_of(const struct chart *chart)
{
	return chart->width - EDGE - chart->label_room;
}

static double bottom_of(const struct chart *chart)
{
	return chart->height - TICK_ROOM - (chart->x.title ? TITLE_ROOM : 0);
}

static double x_of(const struct chart *chart, double x)
{
	return left_of(chart) + share_of(&chart->x, x) * (right_of(chart) - left_of(chart));
}

static double y_of(const struct chart *chart, double y)
{
	return bottom_of(chart) - share_of(&chart->y, y) * (bottom_of(chart) - TOP);
}

static void put_text(const struct chart *chart, double x, double y, const char *align,
		     const char *style, const char *text)
{
	if (text)
		html_print(chart->out, "<text class='%s %s' x='%.1f' y='%.1f'>%s</text>", align,
			   style, x, y, text);
}

/* NAN past the last. */
static double tick_at(const struct axis *axis, int index)
{
	if (!(axis->step > 0) || index >= MOST_TICKS)
		return NAN;

	const double value = (ceil(axis->from / axis->step - SLACK) + index) * axis->step;

	return value <= axis->to + SLACK * axis->step ? value : NAN;
}

static struct number tick_name(const struct axis *axis, double value)
{
	return number_fixed(value, number_decimals(axis->step));
}

void chart_tick(const struct chart *chart, double x, const char *text)
{
	html_print(chart->out, "<path class='base' d='M%.1f %.1fv3'/>", x_of(chart, x),
		   bottom_of(chart));
	put_text(chart, x_of(chart, x), bottom_of(chart) + 10, "mid", "", text);
}

void chart_begin(const struct chart *chart, const char *description)
{
	html_print(chart->out,
		   "<svg class='chart' viewBox='0 0 %g %g' role='img' aria-label='%s'>\n",
		   chart->width, chart->height, description);
	for (int i = 0; !isnan(tick_at(&chart->y, i)); i++) {
		const double y = tick_at(&chart->y, i);

		html_print(chart->out, "<path class='grid' d='M%g %.1fH%g'/>", left_of(chart),
			   y_of(chart, y), right_of(chart));
		put_text(chart, left_of(chart) - 4, y_of(chart, y), "end", "",
			 tick_name(&chart->y, y).text);
	}
	for (int i = 0; !isnan(tick_at(&chart->x, i)); i++) {
		const double x = tick_at(&chart->x, i);

		chart_tick(chart, x, tick_name(&chart->x, x).text);
	}
	html_print(chart->out, "<path class='base' d='M%g %gH%g'/>\n", left_of(chart),
		   bottom_of(chart), right_of(chart));
	put_text(chart, 0, 5, "", "", chart->y.title);
	put_text(chart, (left_of(chart) + right_of(chart)) / 2, chart->height - 5, "mid", "",
		 chart->x.title);
}

void chart_end(const struct chart *chart)
{
	html_print(chart->out, "</svg>\n");
}

void chart_level(const struct chart *chart, double y, const char *style, const char *label)
{
	if (!(y >= chart->y.from && y <= chart->y.to))
		return;
	html_print(chart->out, "<path class='%s' d='M%g %.1fH%g'/>", style, left_of(chart),
		   y_of(chart, y), right_of(chart));
	put_text(chart, right_of(chart) + 4, y_of(chart, y), "", style, label);
}

void chart_upright(const struct chart *chart, double x, const char *style, const char *label)
{
	if (!(x >= chart->x.from && x <= chart->x.to))
		return;
	html_print(chart->out, "<path class='%s' d='M%.1f %gV%g'/>", style, x_of(chart, x), TOP - 2,
		   bottom_of(chart));
	put_text(chart, x_of(chart, x), TOP - 7, "mid", style, label);
}

static void end_shape(const struct chart *chart, const char *element, const char *tip)
{
	if (tip)
		html_print(chart->out, "><title>%s</title></%s>\n", tip, element);
	else
		html_print(chart->out, "/>\n");
}

void chart_box(const struct chart *chart, struct point a, struct point b, const char *style,
	       const char *tip)
{
	html_print(chart->out, "<path class='%s' d='M%.1f %.1fH%.1fV%.1fH%.1fz'", style,
		   x_of(chart, a.x), y_of(chart, a.y), x_of(chart, b.x), y_of(chart, b.y),
		   x_of(chart, a.x));
	end_shape(chart, "path", tip);
}

void chart_dot(const struct chart *chart, struct point at, bool alarm, const char *tip)
{
	if (!isfinite(at.x + at.y))
		return;
	html_print(chart->out,
		   alarm ? "<path class='alarm' d='M%.1f %.1fm0 -4l4 4l-4 4l-4 -4z'"
			 : "<circle class='dot' cx='%.1f' cy='%.1f' r='2.2'",
		   x_of(chart, at.x), y_of(chart, at.y));
	end_shape(chart, alarm ? "path" : "circle", tip);
}

void chart_text(const struct chart *chart, struct point at, const char *style, const char *text)
{
	put_text(chart, x_of(chart, at.x), y_of(chart, at.y) - 8, "mid", style, text);
}

void chart_line_begin(struct chart *chart, const char *style)
{
	html_print(chart->out, "<path class='%s' d='", style);
	chart->pen_down = false;
}

void chart_line_to(struct chart *chart, struct point to)
{
	const bool was_down = chart->pen_down;

	chart->pen_down = isfinite(to.x + to.y);
	if (chart->pen_down)
		html_print(chart->out, "%s%.1f %.1f", was_down ? "L" : "M", x_of(chart, to.x),
			   y_of(chart, to.y));
}

void chart_stroke(struct chart *chart, struct point from, double to_y)
{
	html_print(chart->out, "M%.1f %.1fV%.1f", x_of(chart, from.x), y_of(chart, from.y),
		   y_of(chart, to_y));
	chart->pen_down = false;
}

void chart_line_end(const struct chart *chart)
{
	html_print(chart->out, "'/>\n");
}
