/* The parts of an SVG chart. Places are in the units of the axes, and are held within them. */
#ifndef REPORTS_CHART_H
#define REPORTS_CHART_H

#include <stdbool.h>
#include <stdio.h>

/* Widths at which a chart's text comes out the size of a map's. */
#define CHART_FULL 740.0
#define CHART_HALF 360.0

struct axis {
	double from;
	double to;
	double step;       /* between numbered ticks; 0 for none */
	const char *title; /* or NULL */
};

/* Spans the two values, with no more than about `ticks` round numbers between them. */
struct axis axis_between(double from, double to, int ticks, const char *title);

/* The same, widened to end on ticks. */
struct axis axis_around(double least, double most, int ticks, const char *title);

struct chart {
	FILE *out;
	double width;
	double height;
	struct axis x;
	struct axis y;
	double label_room; /* on the right, for the labels of levels */
	bool pen_down;
};

struct point {
	double x;
	double y;
};

/* Draws the axes. The description is for those who cannot see the chart. */
void chart_begin(const struct chart *chart, const char *description);
void chart_end(const struct chart *chart);

/* A tick of one's own, for an x axis that has no step. */
void chart_tick(const struct chart *chart, double x, const char *text);

/* Below, a `style` is a class of page.css. A `tip` shows on pointing; it or a label may be NULL. */

/* A line across the chart, or up it. Draws nothing unless the place is on the axis. */
void chart_level(const struct chart *chart, double y, const char *style, const char *label);
void chart_upright(const struct chart *chart, double x, const char *style, const char *label);

/* A bar or a band, by two opposite corners. */
void chart_box(const struct chart *chart, struct point a, struct point b, const char *style,
	       const char *tip);

/* A disc or, for an alarm, a diamond. */
void chart_dot(const struct chart *chart, struct point at, bool alarm, const char *tip);

/* Just above the place. */
void chart_text(const struct chart *chart, struct point at, const char *style, const char *text);

/* A line, or an area if the style fills it. A point that is not finite leaves a gap. */
void chart_line_begin(struct chart *chart, const char *style);
void chart_line_to(struct chart *chart, struct point to);
void chart_stroke(struct chart *chart, struct point from, double to_y); /* upright, and apart */
void chart_line_end(const struct chart *chart);

#endif
