#include "diagnosis/diagnose.h"

#include <string.h>

#include "diagnosis/inquiry.h"

static void diagnose_chip(struct record *record, size_t index)
{
	const struct plan_chip *chip = &record->plan->chips[index];
	struct inquiry inquiry = {
		.record = record,
		.plan = record->plan,
		.index = index,
		.chip = chip,
		.first = chip->first_led,
		.end = chip->first_led + chip->led_count,
	};

	if (find_dark_chip(&inquiry))
		return;
	find_chip_faults(&inquiry);
	find_bridges(&inquiry);
	find_open_lines(&inquiry);
	find_wrong_resistor(&inquiry);
	find_bad_leds(&inquiry);
	find_breath_faults(&inquiry);
	find_ghosting(&inquiry);
	find_wrong_colours(&inquiry);
	find_dim_leds(&inquiry);
	find_calibration_misses(&inquiry);
}

/* A shorted LED makes its column glow, so then the glow is no news. */
static void diagnose_glow(struct record *record)
{
	bool explained = record->glow_lux == 0;

	for (size_t i = 0; i < record->plan->led_count; i++)
		explained |= record->leds[i].shorted;
	if (!explained)
		record_add_finding(
			record, (struct finding){ .cause = "ghosting", .chip = PLAN_NONE },
			"The board gives %.3g lux with every LED off: find the LEDs that glow, and "
			"look for a bridge from their lines to a supply",
			record->glow_lux);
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
		const size_t check = failed_check(record, symptoms[i].measure, 0);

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

/* Power was cut, and it is known why: the cause goes before the symptom. */
static void put_overcurrent_last(struct record *record)
{
	if (record->finding_count == 0 || strcmp(record->findings[0].cause, "overcurrent") != 0)
		return;

	const struct finding symptom = record->findings[0];

	memmove(record->findings, record->findings + 1,
		(record->finding_count - 1) * sizeof(symptom));
	record->findings[record->finding_count - 1] = symptom;
}

void diagnose_record(struct record *record)
{
	bool overdriven = false;

	for (size_t i = 0; i < record->plan->chip_count; i++) {
		diagnose_chip(record, i);
		overdriven |= chip_draws_too_much(record, i);
	}
	if (overdriven)
		put_overcurrent_last(record);
	diagnose_glow(record);
	diagnose_power(record);
	find_eeprom_fault(record);
	put_advice_last(record);
}
