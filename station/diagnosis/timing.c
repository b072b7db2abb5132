/* Faults of the chip itself, most of which show in how it breathes. */
#include <math.h>

#include "diagnosis/inquiry.h"

/* Beyond this, the windows chosen for current and light no longer hold their error. */
#define RATED_OSCILLATOR_PERCENT 11

/* A chip too slow to finish is still rising for part of the plateau, and reads less than this. */
#define ON_TIME_PEAK_PERCENT 93

static void find_flags(struct inquiry *inquiry)
{
	static const struct {
		enum chip_fault fault;
		const char *cause;
		const char *text;
	} flags[] = {
		{ CHIP_LACKS_FAST_CLOCK, "wrong_part",
		  "has no fast time base: it is probably a plain IS31FL3733, so read its marking" },
		{ CHIP_TOO_HOT, "over_temperature",
		  "reports that it is too hot: check the solder under its thermal pad, else "
		  "replace it" },
		{ CHIP_OVERLOADED, "chip_overcurrent",
		  "reports too much current on an output: check its set resistor, and its CS pins "
		  "for a short to a supply" },
		{ CHIP_INTB_SILENT, "intb",
		  "raises its flags but not its interrupt: check its INTB pin, that track and the "
		  "fixture's contact to it" },
		{ CHIP_INTB_STUCK, "intb",
		  "shares an INTB line that stays low: look for a short to ground, and check its "
		  "pull-up" },
	};

	for (size_t i = 0; i < COUNT_OF(flags); i++) {
		if (flags[i].fault == CHIP_OVERLOADED &&
		    chip_draws_too_much(inquiry->record, inquiry->index))
			continue;
		if (inquiry_has_fault(inquiry, flags[i].fault))
			record_add_finding(inquiry->record,
					   inquiry_about(inquiry, flags[i].cause, 0, 0), "%s %s",
					   inquiry->chip->name, flags[i].text);
	}
}

/* The engines share one clock, so if all are off alike the clock is. */
static bool engines_agree(const struct inquiry *inquiry)
{
	const size_t first = plan_first_check(inquiry->plan, MEASURE_BREATH_TIME, inquiry->index);
	const struct reading *readings = &inquiry->record->readings[first];

	for (unsigned i = 1; i < inquiry->chip->part->breath_engines; i++) {
		if (!(fabs(readings[i].value - readings[0].value) <=
		      readings[i].uncertainty + readings[0].uncertainty + 1))
			return false;
	}
	return true;
}

/* LEDs that rise and fall on time have a good clock, whatever the flags do. */
static bool clock_is_off(const struct inquiry *inquiry)
{
	if (inquiry_failed(inquiry, MEASURE_BREATH_TIME) == PLAN_NONE || !engines_agree(inquiry))
		return false;

	const size_t peak = plan_first_check(inquiry->plan, MEASURE_BREATH_PEAK, inquiry->index);

	return !inquiry_has_fault(inquiry, CHIP_BREATH_UNFINISHED) ||
	       inquiry->record->readings[peak].value < ON_TIME_PEAK_PERCENT;
}

static void find_oscillator(struct inquiry *inquiry)
{
	struct record *record = inquiry->record;
	const size_t check = inquiry_failed(inquiry, MEASURE_BREATH_TIME);

	if (!clock_is_off(inquiry))
		return;
	if (inquiry_has_fault(inquiry, CHIP_BREATH_UNFINISHED))
		record_add_finding(
			record, inquiry_about(inquiry, "oscillator", 0, 0),
			"No breath engine of %s finishes in %.0f %% of its time: its oscillator is "
			"far too slow, or else its engines are dead, so replace it",
			inquiry->chip->name, record->readings[check].value);
	else
		record_add_finding(
			record, inquiry_about(inquiry, "oscillator", 0, 0),
			"The oscillator of %s is too %s, and a breath takes %s: replace the chip",
			inquiry->chip->name, reading_is_low(record, check) ? "fast" : "slow",
			phrase_reading(record, check).text);
	inquiry->scatter_explained |=
		fabs(record->readings[check].value - 100) > RATED_OSCILLATOR_PERCENT;
}

/*
 * Without engines, breath_peak is the PWM's straightness. A stuck bit also dims every LED by as
 * much as it bends the ramp, which may break the limits on current first.
 */
static void find_bent_ramp(struct inquiry *inquiry)
{
	struct record *record = inquiry->record;
	const size_t check = plan_first_check(inquiry->plan, MEASURE_BREATH_PEAK, inquiry->index);
	const size_t level = inquiry_failed(inquiry, MEASURE_CHIP_CURRENT);

	if (check == PLAN_NONE || inquiry->chip->part->breath_engines > 0)
		return;

	const struct reading *ramp = &record->readings[check];
	const double bend = fabs(ramp->value - 100);
	const bool dims_chip = level != PLAN_NONE && reading_is_low(record, level) &&
			       bend > (100 - record->readings[level].value) / 3 &&
			       bend > ramp->uncertainty;

	if (!outcome_fails(ramp->outcome) && !(ramp->taken && dims_chip))
		return;
	record_add_finding(
		record, inquiry_about(inquiry, "pwm", 0, 0),
		"The current of %s does not follow its PWM, and strays by %.1f %% of full scale: "
		"replace the chip",
		inquiry->chip->name, bend);
	inquiry->level_explained = true;
}

void find_chip_faults(struct inquiry *inquiry)
{
	find_flags(inquiry);
	/* It scans more slowly than its readings were timed for. */
	inquiry->scatter_explained = inquiry_has_fault(inquiry, CHIP_LACKS_FAST_CLOCK);
	find_oscillator(inquiry);
	find_bent_ramp(inquiry);
}

void find_breath_faults(struct inquiry *inquiry)
{
	struct record *record = inquiry->record;
	const size_t time = inquiry_failed(inquiry, MEASURE_BREATH_TIME);
	const size_t peak = inquiry_failed(inquiry, MEASURE_BREATH_PEAK);
	const struct finding finding = inquiry_about(inquiry, "breath_engine", 0, 0);

	if (inquiry->chip->part->breath_engines == 0 || clock_is_off(inquiry))
		return;
	if (inquiry_has_fault(inquiry, CHIP_BREATH_UNFINISHED))
		record_add_finding(record, finding,
				   "A breath engine of %s never finishes: replace the chip",
				   inquiry->chip->name);
	else if (time != PLAN_NONE)
		record_add_finding(record, finding,
				   "Breath engine %u of %s takes %s: replace the chip",
				   inquiry->plan->checks[time].engine, inquiry->chip->name,
				   phrase_reading(record, time).text);
	else if (peak != PLAN_NONE)
		record_add_finding(record, finding,
				   "The LEDs of %s breathe to %s: replace the chip",
				   inquiry->chip->name, phrase_reading(record, peak).text);
}
