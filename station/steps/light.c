/* Each LED's brightness, as its zone's sensor sees it. */
#include <math.h>
#include <stdlib.h>

#include "run/judge.h"
#include "steps/figure.h"
#include "steps/rounds.h"
#include "steps/step.h"

static size_t check_of(const struct plan *plan, size_t led)
{
	return plan->checks_of[MEASURE_LED_LIGHT].first + led;
}

static bool is_unread(const struct record *record, size_t led)
{
	return isnan(record->leds[led].light_lux);
}

static bool is_close(const struct record *record, size_t led)
{
	return judge_too_close(record, check_of(record->plan, led));
}

static struct figure figure_of(const struct record *record, size_t led)
{
	return (struct figure){ record->leds[led].light_lux,
				record->leds[led].light_uncertainty_lux };
}

static bool is_peer(const struct record *record, size_t led, size_t zone, size_t colour)
{
	return record->plan->leds[led].zone == zone && record->plan->leds[led].colour == colour &&
	       !is_unread(record, led);
}

static void derive_group(struct record *record, size_t zone, size_t colour, struct figure *peers)
{
	const struct plan *plan = record->plan;
	size_t count = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (is_peer(record, i, zone, colour))
			peers[count++] = figure_of(record, i);
	}
	if (count == 0)
		return;

	const struct figure median = figure_median(peers, count);

	for (size_t i = 0; i < plan->led_count; i++) {
		struct figure figure = figure_of(record, i);

		if (!is_peer(record, i, zone, colour))
			continue;
		if (plan->checks[check_of(plan, i)].limit->percent)
			figure = count == 1 ? (struct figure){ 100, 0 }
					    : figure_percent(figure, median);
		record_take(record, check_of(plan, i), figure.value, figure.uncertainty);
	}
}

static enum status derive(struct record *record, struct error *err)
{
	struct figure *peers = calloc(record->plan->led_count, sizeof(*peers));

	if (!peers)
		return OUT_OF_MEMORY(err);
	for (size_t zone = 0; zone < record->plan->zone_count; zone++) {
		derive_group(record, zone, PLAN_NONE, peers);
		for (size_t colour = 0; colour < record->plan->colour_count; colour++)
			derive_group(record, zone, colour, peers);
	}
	free(peers);
	return STATUS_OK;
}

/* The closing dark shows that the lid stayed shut, so nothing is judged before it. */
static enum status read_and_derive(const struct rounds *rounds, struct error *err)
{
	TRY(rounds_read(rounds, err));
	TRY(photometer_zero(rounds->photometer, QUICK_EXPOSURE, err));
	return derive(rounds->photometer->rig->record, err);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	struct photometer photometer;

	(void)prepared;
	photometer_init(&photometer, rig, zones_in_use(rig->plan));
	TRY(photometer_zero(&photometer, OPT4_LONGEST_EXPOSURE - 1, err));
	if (photometer.board_glows)
		return STATUS_OK;
	TRY(read_and_derive(
		&(struct rounds){ &photometer, is_unread, rounds_keep_light, LIGHT_RIPPLE }, err));
	for (size_t i = 0; i < rig->plan->led_count; i++) {
		if (!is_close(rig->record, i))
			continue;
		TRY(photometer_zero(&photometer, OPT4_LONGEST_EXPOSURE, err));
		return read_and_derive(
			&(struct rounds){ &photometer, is_close, rounds_keep_light, 0 }, err);
	}
	return STATUS_OK;
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	bool fits = review_zones(plan, STEP_LIGHT, remarks);

	for (size_t i = 0; fits && i < plan->led_count; i++) {
		const struct plan_check *check = &plan->checks[check_of(plan, i)];
		const struct pulse pulse = part_pulse(&plan->chips[check->chip], 0);
		const double finest = exposure_ripple(pulse, OPT4_LONGEST_EXPOSURE);
		const double first = exposure_ripple(pulse, exposure_for(pulse, LIGHT_RIPPLE));

		fits = review_resolution(check,
					 check->limit->percent
						 ? 100 * (finest + first)
						 : finest * fmax(check->limit->low, 0),
					 remarks);
	}
}

const struct step light_step = { .review = review, .take = take };
