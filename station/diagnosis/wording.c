#include "diagnosis/wording.h"

#include <math.h>
#include <stdio.h>

struct phrase phrase_led(const struct plan *plan, size_t led)
{
	const struct plan_led *spec = &plan->leds[led];
	const char *chip = plan->chips[spec->chip].name;
	const char *colour = spec->colour == PLAN_NONE ? "" : plan->colours[spec->colour];
	const char *gap = *colour ? " " : "";
	struct phrase phrase;

	if (spec->name)
		snprintf(phrase.text, sizeof(phrase.text), "%s%s%s (%s SW%u CS%u)", spec->name, gap,
			 colour, chip, spec->sw, spec->cs);
	else
		snprintf(phrase.text, sizeof(phrase.text), "The %s%sLED at %s SW%u CS%u", colour,
			 gap, chip, spec->sw, spec->cs);
	return phrase;
}

struct phrase phrase_subject(const struct plan *plan, const struct plan_check *check)
{
	const char *colour = check->colour == PLAN_NONE ? "" : plan->colours[check->colour];
	struct phrase phrase;

	if (check->led != PLAN_NONE)
		return phrase_led(plan, check->led);
	snprintf(phrase.text, sizeof(phrase.text), "The %s%sLEDs of %s", colour, *colour ? " " : "",
		 plan->chips[check->chip].name);
	return phrase;
}

/* What a percentage is a share of. */
static const char *whole_of(enum measure_id measure)
{
	static const char *const wholes[MEASURE_COUNT] = {
		[MEASURE_LED_CURRENT] = " of nominal",
		[MEASURE_LED_MISMATCH] = " of its like",
		[MEASURE_CHIP_CURRENT] = " of nominal",
		[MEASURE_GHOST] = " of one lit LED",
		[MEASURE_BREATH_TIME] = " of its time",
		[MEASURE_BREATH_PEAK] = " of the steady current",
		[MEASURE_LED_LIGHT] = " of its like",
		[MEASURE_CALIBRATED_CURRENT] = " of the target",
		[MEASURE_CALIBRATED_LIGHT] = " of the target",
	};

	return wholes[measure];
}

struct phrase phrase_reading(const struct record *record, size_t check)
{
	const struct plan_limit *limit = record->plan->checks[check].limit;
	const struct reading *reading = &record->readings[check];
	const char *unit =
		limit->percent ? "%" : measure_info(record->plan->checks[check].measure)->unit;
	const char *gap = *unit ? " " : "";
	const char *whole = limit->percent ? whole_of(record->plan->checks[check].measure) : "";
	const bool low = reading_is_low(record, check);
	const double bound = low ? limit->low : limit->high;
	struct phrase phrase;

	if (reading->outcome == OUTCOME_TOO_CLOSE)
		snprintf(phrase.text, sizeof(phrase.text),
			 "%.4g ± %.2g%s%s%s, too close to the limit of %g%s%s to pass",
			 reading->value, reading->uncertainty, gap, unit, whole, bound, gap, unit);
	else
		snprintf(phrase.text, sizeof(phrase.text), "%.*g%s%s%s, %s the limit of %g%s%s",
			 fabs(reading->value) < 100 ? 3 : 4, reading->value, gap, unit, whole,
			 low ? "below" : "above", bound, gap, unit);
	return phrase;
}

struct phrase phrase_ohms(double ohms)
{
	struct phrase phrase;

	snprintf(phrase.text, sizeof(phrase.text), "%.3g kΩ", ohms / 1000);
	return phrase;
}
