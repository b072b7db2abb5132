/* Draws a board's LEDs as SVG. A mark differs in shape as well as in colour. */
#ifndef REPORTS_LED_MAP_H
#define REPORTS_LED_MAP_H

#include <stddef.h>
#include <stdio.h>

#include "reports/html.h"

enum led_mark {
	MARK_PASS,
	MARK_MARGINAL,
	MARK_UNTESTED,
	MARK_OPEN, /* this and the rest are failures */
	MARK_SHORT,
	MARK_OUT_OF_LIMITS,
	MARK_COUNT,
};

const char *led_mark_meaning(enum led_mark mark);

/* A heat map's shades go from 1 up, in even steps of lightness, so that they print in grey. */
#define MAP_SHADES 7
#define MAP_UNSHADED 0

/* The shade of a value, given the rising values at which one gives way to the next. */
int led_map_shade(double value, const double edges[MAP_SHADES - 1]);

/* Texts are empty where there is none. */
struct map_led {
	char *chip;
	char *name;
	char *colour;
	char *zone;
	int sw;
	int cs;
	double x; /* or NAN; y grows downwards */
	double y;
	enum led_mark mark;
	int shade;
	struct phrase note; /* shown on pointing, after its name and position */
};

/* Draws those that have an x and a y, with dies at one place side by side. Reorders `leds`. */
void led_map_draw_placed(FILE *out, struct map_led *leds, size_t count);

/* Draws one chip's LEDs by SW and CS. */
void led_map_draw_grid(FILE *out, const struct map_led *leds, size_t count, int sw_count,
		       int cs_count);

/* Names and counts the marks in use. */
void led_map_draw_key(FILE *out, const struct map_led *leds, size_t count);

void led_map_draw_scale(FILE *out, const double edges[MAP_SHADES - 1], const char *caption);

#endif
