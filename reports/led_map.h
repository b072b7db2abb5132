/* Draws a board's LEDs as SVG. A mark differs in shape as well as in colour. */
#ifndef REPORTS_LED_MAP_H
#define REPORTS_LED_MAP_H

#include <stddef.h>
#include <stdio.h>

enum led_mark {
	MARK_PASS,
	MARK_MARGINAL,
	MARK_UNTESTED,
	MARK_OPEN, /* this and the rest are failures */
	MARK_SHORT,
	MARK_OUT_OF_LIMITS,
	MARK_COUNT,
};

/* Texts are empty where there is none. */
struct map_led {
	char *chip;
	char *name;
	char *colour;
	int sw;
	int cs;
	double x; /* or NAN; y grows downwards */
	double y;
	double current_ma; /* or NAN */
	enum led_mark mark;
};

/* Draws those that have an x and a y, with dies at one place side by side. Reorders `leds`. */
void led_map_draw_placed(FILE *out, struct map_led *leds, size_t count);

/* Draws one chip's LEDs by SW and CS. */
void led_map_draw_grid(FILE *out, const struct map_led *leds, size_t count, int sw_count,
		       int cs_count);

/* Names and counts the marks in use. */
void led_map_draw_key(FILE *out, const struct map_led *leds, size_t count);

#endif
