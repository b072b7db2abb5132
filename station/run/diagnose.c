#include "run/diagnose.h"

#include <string.h>

#include "chips/chip.h"
#include "run/wording.h"

/* One chip's case. LEDs are `explained` once a cause accounts for them. */
struct inquiry {
	struct record *record;
	const struct plan *plan;
	size_t index;
	const struct plan_chip *chip;
	struct position_set explained;
};

/* The check of that subject if it failed, else PLAN_NONE. */
static size_t failed(const struct record *record, enum measure_id id, size_t subject)
{
	const struct check_range range = record->plan->checks_of[id];

	if (range.count == 0 || !outcome_fails(record->readings[range.first + subject].outcome))
		return PLAN_NONE;
	return range.first + subject;
}

static bool is_dark(const struct record *record, size_t led)
{
	return record->leds[led].open ||
	       (!record->leds[led].shorted && !record_led_works(record, led) &&
		record->leds[led].outcome == OUTCOME_FAIL);
}

static struct finding about(const struct inquiry *inquiry, const char *cause, unsigned sw,
			    unsigned cs)
{
	return (struct finding){ .cause = cause, .chip = inquiry->index, .sw = sw, .cs = cs };
}

/* A SW line, a CS line or, with neither given, the whole chip. */
static bool is_on(const struct plan_led *led, unsigned sw, unsigned cs)
{
	return (sw == 0 || led->sw == sw) && (cs == 0 || led->cs == cs);
}

/* If all the line's LEDs are dark, and two or more unexplained, explains and counts them. */
static size_t claim_dark_line(struct inquiry *inquiry, unsigned sw, unsigned cs)
{
	const size_t end = inquiry->chip->first_led + inquiry->chip->led_count;
	struct position_set after = inquiry->explained;
	size_t count = 0;
	size_t fresh = 0;

	for (size_t i = inquiry->chip->first_led; i < end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];

		if (!is_on(led, sw, cs))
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

static bool find_dark_chip(struct inquiry *inquiry)
{
	const struct plan_chip *chip = inquiry->chip;

	if (!spans_rows_and_columns(inquiry) || claim_dark_line(inquiry, 0, 0) == 0)
		return false;
	record_add_finding(
		inquiry->record, about(inquiry, "no_output", 0, 0),
		"No LED of %s lights: check its LED supply, its set resistor, its SDB pin%s, "
		"and that the LEDs are fitted the right way round",
		chip->name, chip->sync == SYNC_SLAVE ? ", its SYNC line" : "");
	return true;
}

static void find_open_lines(struct inquiry *inquiry)
{
	const struct plan_chip *chip = inquiry->chip;

	for (unsigned sw = 1; chip->scanned && sw <= chip->sw_count; sw++) {
		const size_t count = claim_dark_line(inquiry, sw, 0);

		if (count > 0)
			record_add_finding(
				inquiry->record, about(inquiry, "open_sw_line", sw, 0),
				"SW%u of %s is open, and all its %zu LEDs with it: check the SW%u "
				"pin%s and its track%s",
				sw, chip->name, count, sw, chip->part->has_rows ? ", its PMOS" : "",
				count == 2 ? ", or else both LEDs" : "");
	}
	for (unsigned cs = 1; cs <= chip->cs_count; cs++) {
		const size_t count = claim_dark_line(inquiry, 0, cs);

		if (count > 0)
			record_add_finding(
				inquiry->record, about(inquiry, "open_cs_line", 0, cs),
				"CS%u of %s is open, and all its %zu LEDs with it: check the CS%u "
				"pin and its track%s",
				cs, chip->name, count, cs, count == 2 ? ", or else both LEDs" : "");
	}
}

/* Returns whether the chip as a whole is off, which accounts for its LEDs being so. */
static bool find_wrong_resistor(struct inquiry *inquiry)
{
	const size_t check = failed(inquiry->record, MEASURE_CHIP_CURRENT, inquiry->index);

	if (check == PLAN_NONE || inquiry->record->readings[check].value == 0)
		return false;
	record_add_finding(
		inquiry->record, about(inquiry, "wrong_resistor", 0, 0),
		"The LEDs of %s average %s: its set resistor acts like %s and should be %s",
		inquiry->chip->name, phrase_reading(inquiry->record, check).text,
		phrase_ohms(inquiry->chip->resistor_ohm * 100 /
			    inquiry->record->readings[check].value)
			.text,
		phrase_ohms(inquiry->chip->resistor_ohm).text);
	return true;
}

static void find_led_current(struct inquiry *inquiry, size_t index, bool chip_is_off)
{
	struct record *record = inquiry->record;
	const struct plan_led *led = &inquiry->plan->leds[index];
	const size_t current = chip_is_off ? PLAN_NONE : failed(record, MEASURE_LED_CURRENT, index);
	const size_t check =
		current != PLAN_NONE ? current : failed(record, MEASURE_LED_MISMATCH, index);

	if (check == PLAN_NONE)
		return;

	const bool low = reading_is_low(record, check);

	record_add_finding(
		record, about(inquiry, low ? "weak_led" : "strong_led", led->sw, led->cs),
		"%s draws %s%s: %s", phrase_led(inquiry->plan, index).text,
		phrase_reading(record, check).text, check == current ? "" : " of its like",
		low ? "check its joints and its part number, then replace it"
		    : "look for a leak or a bridge on its lines, else replace the chip");
}

static void find_led(struct inquiry *inquiry, size_t index, bool chip_is_off)
{
	struct record *record = inquiry->record;
	const struct plan_led *led = &inquiry->plan->leds[index];

	if (record->leds[index].shorted)
		record_add_finding(
			record, about(inquiry, "shorted_led", led->sw, led->cs),
			"%s is shorted: clear any solder across its pads, else replace it",
			phrase_led(inquiry->plan, index).text);
	else if (is_dark(record, index))
		record_add_finding(
			record, about(inquiry, "open_led", led->sw, led->cs),
			"%s %s: check that it is fitted, the right way round and soldered, else "
			"replace it",
			phrase_led(inquiry->plan, index).text,
			record->leds[index].open ? "is open" : "draws no current");
	else
		find_led_current(inquiry, index, chip_is_off);
}

static void diagnose_chip(struct record *record, size_t index)
{
	const struct plan_chip *chip = &record->plan->chips[index];
	struct inquiry inquiry = {
		.record = record, .plan = record->plan, .index = index, .chip = chip
	};

	if (find_dark_chip(&inquiry))
		return;
	find_open_lines(&inquiry);

	const bool chip_is_off = find_wrong_resistor(&inquiry);

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const struct plan_led *led = &record->plan->leds[i];

		if (!position_set_has(&inquiry.explained, led->sw, led->cs))
			find_led(&inquiry, i, chip_is_off);
	}
}

static void diagnose_power(struct record *record)
{
	static const struct {
		enum measure_id measure;
		const char *subject;
		const char *if_low;
		const char *if_high;
	} symptoms[] = {
		{ MEASURE_SUPPLY_VOLTAGE, "With the board on, the supply is",
		  "look for a load that drags it down",
		  "look for another supply feeding the board" },
		{ MEASURE_IDLE_CURRENT, "With the LEDs off the board draws",
		  "check the chips' supply and SDB pins",
		  "look for flux, a cracked capacitor or a bridge from a supply" },
		{ MEASURE_SHUTDOWN_CURRENT, "Shut down, the board draws",
		  "check that every part is fitted",
		  "look for flux, a leaky capacitor or a damaged chip" },
	};

	for (size_t i = 0; i < COUNT_OF(symptoms); i++) {
		const size_t check = failed(record, symptoms[i].measure, 0);

		if (check == PLAN_NONE)
			continue;
		record_add_finding(
			record,
			(struct finding){ .cause = measure_info(symptoms[i].measure)->name,
					  .chip = PLAN_NONE },
			"%s %s: %s", symptoms[i].subject, phrase_reading(record, check).text,
			reading_is_low(record, check) ? symptoms[i].if_low : symptoms[i].if_high);
	}
}

/* Keeps the order within each kind. */
static void put_advice_last(struct record *record)
{
	size_t repairs = 0;

	for (size_t i = 0; i < record->finding_count; i++) {
		const struct finding finding = record->findings[i];

		if (finding.advisory)
			continue;
		memmove(&record->findings[repairs + 1], &record->findings[repairs],
			(i - repairs) * sizeof(finding));
		record->findings[repairs++] = finding;
	}
}

void diagnose_record(struct record *record)
{
	for (size_t i = 0; i < record->plan->chip_count; i++)
		diagnose_chip(record, i);
	diagnose_power(record);
	put_advice_last(record);
}
