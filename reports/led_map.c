#include "reports/led_map.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Lengths are in the drawing's own units, which come out near to pixels on paper. */
#define WIDTH 720.0
#define MOST_HEIGHT 372.0
#define MARGIN 14.0
#define MOST_PITCH 42.0
#define LEAST_PITCH 9.0
#define LABEL_HEIGHT 11.0
#define LABEL_LETTER 5.8
#define LEAST_LABELLED_PITCH 28.0
#define MOST_CALLOUTS 64

static const struct {
	const char *style;
	const char *meaning;
	const char *glyph; /* a path within 10 by 10, about the origin */
} marks[MARK_COUNT] = {
	[MARK_PASS] = { "good", "passed", NULL },
	[MARK_MARGINAL] = { "near", "marginal", "M0 -3.2V.6M0 3.1V3.2" },
	[MARK_UNTESTED] = { "blank", "not fully tested", NULL },
	[MARK_OPEN] = { "bad", "open", "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0" },
	[MARK_SHORT] = { "bad", "shorted", "M1.6 -3.8L-2 .3H2L-1.6 3.8" },
	[MARK_OUT_OF_LIMITS] = { "bad", "out of limits", "M-2.7 -2.7L2.7 2.7M2.7 -2.7L-2.7 2.7" },
};

/* By its centre. */
struct box {
	double x;
	double y;
	double width;
	double height;
};

/* From the board's coordinates to the drawing's. */
struct layout {
	double left;
	double top;
	double scale;
	double pitch; /* between the nearest two packages, as drawn */
	double width;
	double height;
	bool shaded; /* then the LEDs take the room of their names */
};

const char *led_mark_meaning(enum led_mark mark)
{
	return marks[mark].meaning;
}

int led_map_shade(double value, const double edges[MAP_SHADES - 1])
{
	int shade = 1;

	while (shade < MAP_SHADES && value >= edges[shade - 1])
		shade++;
	return shade;
}

static bool has_failed(const struct map_led *led)
{
	return led->mark >= MARK_OPEN;
}

static void draw_mark(FILE *out, enum led_mark mark, struct box box)
{
	html_print(out, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' rx='2'/>",
		   box.x - box.width / 2, box.y - box.height / 2, box.width, box.height);
	if (marks[mark].glyph)
		html_print(out, "<path transform='translate(%.1f %.1f) scale(%.2f)' d='%s'/>",
			   box.x, box.y, fmin(box.width, box.height) / 10.5, marks[mark].glyph);
}

static void draw_die(FILE *out, const struct map_led *led, struct box box, bool with_colour)
{
	html_print(out, "<g class='die %s", marks[led->mark].style);
	if (led->shade != MAP_UNSHADED)
		html_print(out, " shade s%d", led->shade);
	html_print(out, "'><title>%s%s%s%s%s SW%d CS%d: %s</title>", led->name,
		   *led->name ? " " : "", led->colour, *led->colour ? ", " : "", led->chip, led->sw,
		   led->cs, led->note.text);
	draw_mark(out, led->mark, box);
	if (with_colour && !marks[led->mark].glyph && box.width >= 7 &&
	    (unsigned char)led->colour[0] < 0x80)
		html_print(out, "<text x='%.1f' y='%.1f'>%.1s</text>", box.x, box.y, led->colour);
	html_print(out, "</g>\n");
}

static void begin_drawing(FILE *out, double width, double height, const char *description)
{
	html_print(out,
		   "<svg class='map' viewBox='0 0 %.0f %.0f' style='--share:%.1f%%' role='img' "
		   "aria-label='%s'>\n",
		   width, height, fmin(100, 100 * width / WIDTH), description);
}

void led_map_draw_grid(FILE *out, const struct map_led *leds, size_t count, int sw_count,
		       int cs_count)
{
	const double left = 44;
	const double top = 24;
	const double pitch = fmin(26, (WIDTH - left - MARGIN) / cs_count);

	begin_drawing(out, left + cs_count * pitch + MARGIN, top + sw_count * pitch + MARGIN,
		      "The LEDs by SW and CS line");
	html_print(out, "<text class='axis' x='%g' y='%g'>CS</text>", left - 14, top - 9);
	for (int cs = 1; cs <= cs_count; cs++)
		html_print(out, "<text class='axis' x='%.1f' y='%g'>%d</text>",
			   left + (cs - 0.5) * pitch, top - 9, cs);
	for (int sw = 1; sw <= sw_count; sw++) {
		const double y = top + (sw - 0.5) * pitch;

		html_print(out, "<text class='axis' x='%g' y='%.1f'>SW%d</text>", left / 2, y, sw);
		/* A dot at every position, which a fitted LED then covers. */
		html_print(
			out,
			"<path class='unfitted' d='M%.1f %.1fh%.1f' stroke-dasharray='0 %.3f'/>\n",
			left + pitch / 2, y, (cs_count - 0.5) * pitch, pitch);
	}
	for (size_t i = 0; i < count; i++) {
		const struct box box = { left + (leds[i].cs - 0.5) * pitch,
					 top + (leds[i].sw - 0.5) * pitch, pitch * 0.82,
					 pitch * 0.82 };

		draw_die(out, &leds[i], box, false);
	}
	html_print(out, "</svg>\n");
}

static bool is_placed(const struct map_led *led)
{
	return isfinite(led->x) && isfinite(led->y);
}

static int compare(double a, double b)
{
	return (a > b) - (a < b);
}

/* Top to bottom, then left to right, and those with no place last. */
static int compare_places(const void *left, const void *right)
{
	const struct map_led *a = left;
	const struct map_led *b = right;
	const int orders[] = {
		is_placed(b) - is_placed(a), compare(a->y, b->y), compare(a->x, b->x),
		strcmp(a->chip, b->chip),    a->sw - b->sw,       a->cs - b->cs,
	};

	for (size_t i = 0; i < COUNT_OF(orders); i++)
		if (orders[i])
			return orders[i];
	return 0;
}

/* How many of the sorted LEDs are at the place of the first. */
static size_t count_dies(const struct map_led *leds, size_t count)
{
	size_t dies = 1;

	while (dies < count && leds[dies].x == leds->x && leds[dies].y == leds->y)
		dies++;
	return dies;
}

/* The side of the largest square that fits around every place. */
static double nearest_distance(const struct map_led *leds, size_t count)
{
	double nearest = INFINITY;

	for (size_t i = 0; i < count; i++) {
		for (size_t j = i + 1; j < count && leds[j].y - leds[i].y < nearest; j++) {
			const double apart =
				fmax(fabs(leds[j].x - leds[i].x), leds[j].y - leds[i].y);

			if (apart > 0 && apart < nearest)
				nearest = apart;
		}
	}
	return isfinite(nearest) ? nearest : 1;
}

static struct layout lay_out(const struct map_led *leds, size_t count)
{
	const double nearest = nearest_distance(leds, count);
	const double down = leds[count - 1].y - leds[0].y;
	struct layout layout = { .left = leds[0].x, .top = leds[0].y };
	double right = leds[0].x;

	for (size_t i = 0; i < count; i++) {
		layout.shaded |= leds[i].shade != MAP_UNSHADED;
		layout.left = fmin(layout.left, leds[i].x);
		right = fmax(right, leds[i].x);
	}

	const double across = right - layout.left;

	layout.scale = fmin(MOST_PITCH / nearest, fmin((WIDTH - 2 * MARGIN) / (across + nearest),
						       MOST_HEIGHT / (down + nearest)));
	layout.pitch = fmax(LEAST_PITCH, nearest * layout.scale);
	layout.width = across * layout.scale + layout.pitch + 2 * MARGIN;
	layout.height = down * layout.scale + layout.pitch + 2 * MARGIN;
	return layout;
}

static bool has_room_for_names(const struct layout *layout)
{
	return !layout->shaded && layout->pitch >= LEAST_LABELLED_PITCH;
}

static struct box package_box(const struct layout *layout, const struct map_led *led, size_t dies)
{
	const double inset = MARGIN + layout->pitch / 2;
	const double name_height = has_room_for_names(layout) && *led->name ? LABEL_HEIGHT + 2 : 0;
	const double height = layout->pitch * 0.84 - name_height;

	return (struct box){
		.x = inset + (led->x - layout->left) * layout->scale,
		.y = inset + (led->y - layout->top) * layout->scale - name_height / 2,
		.width = dies > 1 ? layout->pitch * 0.88 : height,
		.height = height,
	};
}

static void draw_package(FILE *out, const struct map_led *leds, size_t dies, struct box package)
{
	struct box die = package;

	die.width /= (double)dies;
	for (size_t i = 0; i < dies; i++) {
		die.x = package.x - package.width / 2 + ((double)i + 0.5) * die.width;
		draw_die(out, &leds[i], die, dies > 1);
	}
}

static bool overlaps(struct box box, const struct box *others, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (2 * fabs(box.x - others[i].x) < box.width + others[i].width &&
		    2 * fabs(box.y - others[i].y) < box.height + others[i].height)
			return true;
	return false;
}

static bool hides_a_failure(const struct layout *layout, struct box label,
			    const struct map_led *leds, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (!has_failed(&leds[i]))
			continue;

		const struct box package = package_box(layout, &leds[i], 1);

		if (overlaps(label, &package, 1))
			return true;
	}
	return false;
}

/* Where names do not fit, only failed packages get one, and only where it hides no other. */
static void draw_names(FILE *out, const struct layout *layout, const struct map_led *leds,
		       size_t count)
{
	struct box callouts[MOST_CALLOUTS];
	size_t callout_count = 0;

	for (size_t i = 0, dies; i < count && callout_count < MOST_CALLOUTS; i += dies) {
		bool failed = false;

		dies = count_dies(&leds[i], count - i);
		for (size_t die = i; die < i + dies; die++)
			failed |= has_failed(&leds[die]);

		const struct box package = package_box(layout, &leds[i], dies);
		const struct box label = { package.x,
					   package.y + (package.height + LABEL_HEIGHT) / 2 + 1,
					   LABEL_LETTER * (double)strlen(leds[i].name) + 3,
					   LABEL_HEIGHT };

		if (!*leds[i].name || (!failed && label.width > layout->pitch + LABEL_LETTER))
			continue;
		if (!has_room_for_names(layout)) {
			if (!failed || overlaps(label, callouts, callout_count) ||
			    hides_a_failure(layout, label, leds, count))
				continue;
			callouts[callout_count++] = label;
		}
		html_print(out, "<text class='%s' x='%.1f' y='%.1f'>%s</text>\n",
			   failed ? "callout" : "name", label.x, label.y, leds[i].name);
	}
}

void led_map_draw_placed(FILE *out, struct map_led *leds, size_t count)
{
	qsort(leds, count, sizeof(*leds), compare_places);
	while (count > 0 && !is_placed(&leds[count - 1]))
		count--;
	if (count == 0)
		return;

	const struct layout layout = lay_out(leds, count);

	begin_drawing(out, layout.width, layout.height, "The LEDs as they lie on the board");
	for (size_t i = 0, dies; i < count; i += dies) {
		dies = count_dies(&leds[i], count - i);
		draw_package(out, &leds[i], dies, package_box(&layout, &leds[i], dies));
	}
	draw_names(out, &layout, leds, count);
	html_print(out, "</svg>\n");
}

void led_map_draw_key(FILE *out, const struct map_led *leds, size_t count)
{
	int counts[MARK_COUNT] = { 0 };

	for (size_t i = 0; i < count; i++)
		counts[leds[i].mark]++;
	html_print(out, "<ul class='key'>\n");
	for (enum led_mark mark = 0; mark < MARK_COUNT; mark++) {
		if (counts[mark] == 0)
			continue;
		html_print(out,
			   "<li><svg viewBox='0 0 16 16' aria-hidden='true'><g class='die %s'>",
			   marks[mark].style);
		draw_mark(out, mark, (struct box){ 8, 8, 15, 15 });
		html_print(out, "</g></svg>%d %s</li>\n", counts[mark], marks[mark].meaning);
	}
	html_print(out, "</ul>\n");
}

void led_map_draw_scale(FILE *out, const double edges[MAP_SHADES - 1], const char *caption)
{
	html_print(out, "<div class='scale'><ol>");
	for (int shade = 1; shade <= MAP_SHADES; shade++)
		html_print(out, "<li class='s%d'><span>%g</span></li>", shade,
			   shade < MAP_SHADES ? edges[shade - 1] : NAN);
	html_print(out, "</ol><span>%s</span></div>\n", caption);
}
