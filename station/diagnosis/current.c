/* Opens, shorts and wrong currents. */
#include <math.h>
#include <stdio.h>

#include "diagnosis/inquiry.h"

static bool is_dark(const struct record *record, size_t led)
{
	return record->leds[led].open ||
	       (!record->leds[led].shorted && !record_led_works(record, led) &&
		record->leds[led].outcome == OUTCOME_FAIL);
}

/* If all the line's LEDs are dark, and two or more unexplained, explains and counts them. */
static size_t claim_dark_line(struct inquiry *inquiry, unsigned sw, unsigned cs)
{
	struct position_set after = inquiry->explained;
	size_t count = 0;
	size_t fresh = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];

		if (!led_is_on(led, sw, cs))
			continue;
		if (!is_dark(inquiry->record, i))
			return 0;
		count++;
		fresh += !position_set_has(&after, led->sw, led->cs);
		position_set_add(&after, led->sw, led->cs);
	}
	if (fresh < 2)
		return 0;
	inquiry->explained = after;
	return count;
}

static bool spans_rows_and_columns(const struct inquiry *inquiry)
{
	const struct plan_led *leds = &inquiry->plan->leds[inquiry->chip->first_led];
	bool rows = !inquiry->chip->scanned;
	bool columns = false;

	for (size_t i = 1; i < inquiry->chip->led_count; i++) {
		rows |= leds[i].sw != leds[0].sw;
		columns |= leds[i].cs != leds[0].cs;
	}
	return rows && columns;
}

bool find_dark_chip(struct inquiry *inquiry)
{
	const struct plan_chip *chip = inquiry->chip;

	if (!spans_rows_and_columns(inquiry) || claim_dark_line(inquiry, 0, 0) == 0)
		return false;
	record_add_finding(
		inquiry->record, inquiry_about(inquiry, "no_output", 0, 0),
		"No LED of %s lights: check its LED supply, its set resistor, its SDB pin%s, "
		"and that the LEDs are fitted the right way round",
		chip->name, chip->sync == SYNC_SLAVE ? ", its SYNC line" : "");
	return true;
}

void find_open_lines(struct inquiry *inquiry)
{
	const struct plan_chip *chip = inquiry->chip;

	for (unsigned sw = 1; chip->scanned && sw <= chip->sw_count; sw++) {
		const size_t count = claim_dark_line(inquiry, sw, 0);

		if (count > 0)
			record_add_finding(
				inquiry->record, inquiry_about(inquiry, "open_sw_line", sw, 0),
				"SW%u of %s is open, and all its %zu LEDs with it: check the SW%u "
				"pin%s and its track%s",
				sw, chip->name, count, sw, chip->part->has_rows ? ", its PMOS" : "",
				count == 2 ? ", or else both LEDs" : "");
	}
	for (unsigned cs = 1; cs <= chip->cs_count; cs++) {
		const size_t count = claim_dark_line(inquiry, 0, cs);

		if (count > 0)
			record_add_finding(
				inquiry->record, inquiry_about(inquiry, "open_cs_line", 0, cs),
				"CS%u of %s is open, and all its %zu LEDs with it: check the CS%u "
				"pin and its track%s",
				cs, chip->name, count, cs, count == 2 ? ", or else both LEDs" : "");
	}
}

/* Whether an LED's current fails mostly because the whole chip's is off, if only within limits. */
static bool level_fails_an_led(const struct inquiry *inquiry, double level_percent)
{
	const struct record *record = inquiry->record;
	const size_t first = inquiry->plan->checks_of[MEASURE_LED_MISMATCH].first;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const size_t check = failed_check(record, MEASURE_LED_CURRENT, i);

		if (check != PLAN_NONE && record_led_works(record, i) &&
		    !inquiry->scatter_explained &&
		    reading_is_low(record, check) == (level_percent < 100) &&
		    fabs(record->readings[first + i].value - 100) < fabs(level_percent - 100) / 2)
			return true;
	}
	return false;
}

void find_wrong_resistor(struct inquiry *inquiry)
{
	struct record *record = inquiry->record;
	const size_t check = plan_first_check(inquiry->plan, MEASURE_CHIP_CURRENT, inquiry->index);

	if (check == PLAN_NONE || record->readings[check].value == 0 || inquiry->level_explained)
		return;

	const double percent = record->readings[check].value;
	struct phrase level = phrase_reading(record, check);

	if (!outcome_fails(record->readings[check].outcome)) {
		if (!level_fails_an_led(inquiry, percent))
			return;
		snprintf(level.text, sizeof(level.text),
			 "%.4g %% of nominal, which puts some out of limits", percent);
	}
	record_add_finding(
		record, inquiry_about(inquiry, "wrong_resistor", 0, 0),
		"The LEDs of %s average %s: its set resistor acts like %s and should be %s",
		inquiry->chip->name, level.text,
		phrase_ohms(inquiry->chip->resistor_ohm * 100 / percent).text,
		phrase_ohms(inquiry->chip->resistor_ohm).text);
	inquiry->level_explained = true;
}

static void find_led_current(struct inquiry *inquiry, size_t index)
{
	struct record *record = inquiry->record;
	const struct plan_led *led = &inquiry->plan->leds[index];
	const size_t current = inquiry->level_explained
				       ? PLAN_NONE
				       : failed_check(record, MEASURE_LED_CURRENT, index);
	const size_t check =
		current != PLAN_NONE ? current : failed_check(record, MEASURE_LED_MISMATCH, index);

	if (check == PLAN_NONE || inquiry->scatter_explained)
		return;

	const bool low = reading_is_low(record, check);

	record_add_finding(
		record, inquiry_about(inquiry, low ? "weak_led" : "strong_led", led->sw, led->cs),
		"%s draws %s: %s", phrase_led(inquiry->plan, index).text,
		phrase_reading(record, check).text,
		low ? "check its joints and its part number, then replace it"
		    : "look for a leak or a bridge on its lines, else replace the chip");
}

static void find_led(struct inquiry *inquiry, size_t index)
{
	struct record *record = inquiry->record;
	const struct plan_led *led = &inquiry->plan->leds[index];

	if (record->leds[index].shorted)
		record_add_finding(
			record, inquiry_about(inquiry, "shorted_led", led->sw, led->cs),
			"%s is shorted: clear any solder across its pads, else replace it",
			phrase_led(inquiry->plan, index).text);
	else if (is_dark(record, index))
		record_add_finding(
			record, inquiry_about(inquiry, "open_led", led->sw, led->cs),
			"%s %s: check that it is fitted, the right way round and soldered, else "
			"replace it",
			phrase_led(inquiry->plan, index).text,
			record->leds[index].open ? "is open" : "draws no current");
	else
		find_led_current(inquiry, index);
}

void find_bad_leds(struct inquiry *inquiry)
{
	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];
		const size_t before = inquiry->record->finding_count;

		if (!led_is_in(&inquiry->explained, led))
			find_led(inquiry, i);
		if (inquiry->record->finding_count > before)
			position_set_add(&inquiry->explained, led->sw, led->cs);
	}
}
