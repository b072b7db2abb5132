/* LEDs that could not be calibrated, and an EEPROM that would not take the result. */
#include <stdio.h>

#include "calibration/die.h"
#include "diagnosis/inquiry.h"

/* More than this on one chip have a cause in common. */
#define MOST_NAMED 4

#define WHITE_CURE "check its part number and the colour of each die, then replace it"

static double share_percent(const struct inquiry *inquiry, size_t led)
{
	const struct die *die = &inquiry->record->dies[led];

	return inquiry->plan->calibration.by_light ? 100 * die->lux.value / die->target_lux
						   : 100 * die->current_ma.value / die->target_ma;
}

static struct finding about_led(const struct inquiry *inquiry, const char *cause, size_t led)
{
	return inquiry_about(inquiry, cause, inquiry->plan->leds[led].sw,
			     inquiry->plan->leds[led].cs);
}

static void name_short_led(struct inquiry *inquiry, size_t led, size_t others)
{
	const struct die *die = &inquiry->record->dies[led];
	const bool light = inquiry->plan->calibration.by_light;
	char company[64] = "";

	if (others > 0)
		snprintf(company, sizeof(company), ", and %zu more fall short", others);
	record_add_finding(
		inquiry->record, about_led(inquiry, "out_of_reach", led),
		"%s reaches only %.1f %% of its target of %.3g %s at GCC %u and full "
		"PWM%s: %s",
		phrase_led(inquiry->plan, led).text, share_percent(inquiry, led),
		light ? die->target_lux : die->target_ma, light ? "lux" : "mA", die->gcc, company,
		others > 0 ? "check the set resistor and the LED supply, or lower the target"
			   : "check its joints and its part number, then replace it");
}

static void find_out_of_reach(struct inquiry *inquiry)
{
	const struct led_result *leds = inquiry->record->leds;
	size_t weakest = PLAN_NONE;
	size_t count = 0;

	for (size_t i = inquiry->first; i < inquiry->end; i++) {
		if (leds[i].miss != MISS_OUT_OF_REACH)
			continue;
		if (count++ == 0 || share_percent(inquiry, i) < share_percent(inquiry, weakest))
			weakest = i;
	}
	if (count == 0)
		return;
	name_short_led(inquiry, weakest, count > MOST_NAMED ? count - 1 : 0);
	for (size_t i = inquiry->first; count <= MOST_NAMED && i < inquiry->end; i++) {
		if (leds[i].miss == MISS_OUT_OF_REACH && i != weakest)
			name_short_led(inquiry, i, 0);
	}
}

static void find_missed_target(struct inquiry *inquiry, size_t led)
{
	const struct die *die = &inquiry->record->dies[led];
	const size_t current = failed_check(inquiry->record, MEASURE_CALIBRATED_CURRENT, led);
	const size_t check = current != PLAN_NONE
				     ? current
				     : failed_check(inquiry->record, MEASURE_CALIBRATED_LIGHT, led);

	if (check == PLAN_NONE || inquiry->record->leds[led].miss == MISS_OUT_OF_REACH)
		return;
	record_add_finding(
		inquiry->record, about_led(inquiry, "calibration_missed", led),
		"%s, calibrated to GCC %u and PWM %u, %s %s: %s",
		phrase_led(inquiry->plan, led).text, die->gcc, die->pwm,
		check == current ? "draws" : "gives", phrase_reading(inquiry->record, check).text,
		die->pwm < 50 ? "that PWM is too coarse, as another LED needs a far higher GCC"
			      : "it does not follow its settings, so check its joints, the "
				"LED supply and the chip");
}

static void find_off_white(struct inquiry *inquiry, const struct plan_pixel *pixel)
{
	const size_t led = pixel->leds[0];
	const struct plan_led *spec = &inquiry->plan->leds[led];
	const enum calibration_miss miss = inquiry->record->leds[led].miss;
	bool falls_short = false;

	for (size_t i = 0; i < COUNT_OF(pixel->leds); i++)
		falls_short |= inquiry->record->leds[pixel->leds[i]].miss == MISS_OUT_OF_REACH;
	if (spec->chip != inquiry->index || miss == MISS_NONE || falls_short)
		return;

	const struct plan_calibration *white = &inquiry->plan->calibration;
	const size_t check = failed_check(inquiry->record, MEASURE_WHITE_ERROR, 0);

	if (check == PLAN_NONE)
		record_add_finding(inquiry->record, about_led(inquiry, "white_point", led),
				   "%s cannot mix the white point (%g, %g): " WHITE_CURE,
				   spec->name, white->white_x, white->white_y);
	else
		record_add_finding(inquiry->record, about_led(inquiry, "white_point", led),
				   "%s fails the white point (%g, %g), where the board's worst "
				   "error is %s: " WHITE_CURE,
				   spec->name, white->white_x, white->white_y,
				   phrase_reading(inquiry->record, check).text);
}

void find_calibration_misses(struct inquiry *inquiry)
{
	if (!inquiry->record->dies)
		return;
	find_out_of_reach(inquiry);
	for (size_t i = inquiry->first; i < inquiry->end; i++)
		find_missed_target(inquiry, i);
	for (size_t i = 0; i < inquiry->plan->calibration.pixel_count; i++)
		find_off_white(inquiry, &inquiry->plan->calibration.pixels[i]);
}

/* The board had passed until then, so any other repair is what stopped the write. */
void find_eeprom_fault(struct record *record)
{
	if (!record->eeprom_unwritten || record->stop != STATUS_BOARD)
		return;
	for (size_t i = 0; i < record->finding_count; i++) {
		if (!record->findings[i].advisory)
			return;
	}
	record_add_finding(
		record, (struct finding){ .cause = "eeprom", .chip = PLAN_NONE },
		"The calibration was not stored, as %.160s: check its part number, its "
		"joints, and its WP and address pins. Any record in it is not this run's",
		record->stop_reason.message);
}
