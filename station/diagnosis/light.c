/* LEDs whose current is right and whose light is not. */
#include "diagnosis/inquiry.h"

/* So many of a line's LEDs are not each at fault. */
#define LINE_LEAST_LEDS 3
#define LINE_LEAST_SHARE 0.75

static bool is_open_question(const struct inquiry *inquiry, size_t led)
{
	const struct plan_led *spec = &inquiry->plan->leds[led];

	return !led_is_in(&inquiry->explained, spec) && !led_is_in(&inquiry->light_explained, spec);
}

static size_t failed_colour(const struct record *record, size_t subject)
{
	const size_t x = failed_check(record, MEASURE_COLOUR_X, subject);

	return x != PLAN_NONE ? x : failed_check(record, MEASURE_COLOUR_Y, subject);
}

/* A different colour is also a different brightness. Returns how many LEDs that accounts for. */
static size_t claim_colour(struct inquiry *inquiry, size_t colour)
{
	size_t count = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];

		if (led->colour != colour)
			continue;
		count += is_open_question(inquiry, i);
		position_set_add(&inquiry->light_explained, led->sw, led->cs);
	}
	return count;
}

static void report_colour(struct inquiry *inquiry, const struct plan_check *subject, size_t check)
{
	const struct plan_led *led =
		subject->led == PLAN_NONE ? NULL : &inquiry->plan->leds[subject->led];

	record_add_finding(
		inquiry->record,
		inquiry_about(inquiry, "wrong_colour", led ? led->sw : 0, led ? led->cs : 0),
		"%s %s the wrong colour, with %c at %s: %s",
		phrase_subject(inquiry->plan, subject).text, led ? "has" : "have",
		inquiry->plan->checks[check].measure == MEASURE_COLOUR_X ? 'x' : 'y',
		phrase_reading(inquiry->record, check).text,
		led ? "replace it"
		    : "check the reel, or else look for a bridge to the line of another colour");
}

static bool most_of_colour_failed(const struct inquiry *inquiry, size_t colour)
{
	size_t count = 0;
	size_t wrong = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		if (inquiry->plan->leds[i].colour != colour)
			continue;
		count++;
		wrong += failed_colour(inquiry->record, i) != PLAN_NONE;
	}
	return wrong >= LINE_LEAST_LEDS && (double)wrong >= LINE_LEAST_SHARE * (double)count;
}

void find_wrong_colours(struct inquiry *inquiry)
{
	const struct check_range range = inquiry->plan->checks_of[MEASURE_COLOUR_X];

	for (size_t i = 0; i < range.count; i++) {
		struct plan_check subject = inquiry->plan->checks[range.first + i];
		const size_t check = failed_colour(inquiry->record, i);

		if (subject.chip != inquiry->index || check == PLAN_NONE ||
		    (subject.led != PLAN_NONE && !is_open_question(inquiry, subject.led)))
			continue;
		if (subject.led != PLAN_NONE && !most_of_colour_failed(inquiry, subject.colour))
			position_set_add(&inquiry->light_explained, subject.sw,
					 inquiry->plan->leds[subject.led].cs);
		else if (claim_colour(inquiry, subject.colour) > 0)
			subject.led = PLAN_NONE;
		else
			continue;
		report_colour(inquiry, &subject, check);
	}
}

static bool has_wrong_light(const struct inquiry *inquiry, size_t led)
{
	return is_open_question(inquiry, led) &&
	       (inquiry->record->leds[led].unlit ||
		failed_check(inquiry->record, MEASURE_LED_LIGHT, led) != PLAN_NONE);
}

/* A bridge inside one zone makes no glow elsewhere, but mixes the light of two lines. */
static void find_dim_line(struct inquiry *inquiry, unsigned sw, unsigned cs)
{
	struct position_set after = inquiry->light_explained;
	size_t count = 0;
	size_t wrong = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		const struct plan_led *led = &inquiry->plan->leds[i];

		if (!led_is_on(led, sw, cs))
			continue;
		count++;
		wrong += has_wrong_light(inquiry, i);
		position_set_add(&after, led->sw, led->cs);
	}
	if (wrong < LINE_LEAST_LEDS || (double)wrong < LINE_LEAST_SHARE * (double)count)
		return;
	inquiry->light_explained = after;
	if (sw + cs == 0)
		record_add_finding(
			inquiry->record, inquiry_about(inquiry, "dim_led", 0, 0),
			"%zu LEDs of %s give the wrong amount of light for their current: check "
			"the reel, and that the board is seated",
			wrong, inquiry->chip->name);
	else
		record_add_finding(
			inquiry->record, inquiry_about(inquiry, "bridge", sw, cs),
			"%zu LEDs on %s%u of %s give the wrong amount of light for their current: "
			"look for a bridge from that line to the next, or else for a wrong reel",
			wrong, sw != 0 ? "SW" : "CS", sw + cs, inquiry->chip->name);
}

static void find_dim_led(struct inquiry *inquiry, size_t index)
{
	struct record *record = inquiry->record;
	const struct plan_led *led = &inquiry->plan->leds[index];
	const size_t check = failed_check(record, MEASURE_LED_LIGHT, index);

	if (check == PLAN_NONE)
		record_add_finding(record, inquiry_about(inquiry, "dim_led", led->sw, led->cs),
				   "%s gives no light: see that nothing covers it, else replace it",
				   phrase_led(inquiry->plan, index).text);
	else if (reading_is_low(record, check))
		record_add_finding(record, inquiry_about(inquiry, "dim_led", led->sw, led->cs),
				   "%s is dim at %s: clean it, and check its part number and for a "
				   "bridge to the next die, else replace it",
				   phrase_led(inquiry->plan, index).text,
				   phrase_reading(record, check).text);
	else
		record_add_finding(record, inquiry_about(inquiry, "bright_led", led->sw, led->cs),
				   "%s is too bright at %s: check its part number, or else look "
				   "for a bridge to a brighter die",
				   phrase_led(inquiry->plan, index).text,
				   phrase_reading(record, check).text);
}

/* A chip whose current is off has its light off too. */
void find_dim_leds(struct inquiry *inquiry)
{
	if (inquiry->level_explained)
		return;
	find_dim_line(inquiry, 0, 0);
	for (unsigned sw = 1; sw <= inquiry->chip->sw_count; sw++)
		find_dim_line(inquiry, sw, 0);
	for (unsigned cs = 1; cs <= inquiry->chip->cs_count; cs++)
		find_dim_line(inquiry, 0, cs);
	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		if (has_wrong_light(inquiry, i))
			find_dim_led(inquiry, i);
	}
}
