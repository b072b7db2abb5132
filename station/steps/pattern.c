#include "steps/pattern.h"

#include <math.h>

struct load {
	double peak_ma;
	size_t at_once;
};

/* A chip lights one row at a time, but the chips' fullest rows may coincide. */
static struct load load_of(const struct pattern *pattern, const struct plan *plan)
{
	uint8_t in_row[PLAN_MAX_CHIPS][CHIP_MAX_SW] = { 0 };
	uint8_t fullest[PLAN_MAX_CHIPS] = { 0 };
	struct load load = { 0 };

	for (size_t i = 0; i < pattern->count; i++) {
		const struct plan_led *led = &plan->leds[pattern->leds[i]];
		const struct plan_chip *chip = &plan->chips[led->chip];

		if (++in_row[led->chip][led->sw - 1] <= fullest[led->chip])
			continue;
		fullest[led->chip]++;
		load.peak_ma += part_pulse(chip, chip->gcc).peak_ma;
		load.at_once++;
	}
	return load;
}

bool pattern_add(struct pattern *pattern, const struct plan *plan, size_t led)
{
	if (pattern->count == COUNT_OF(pattern->leds))
		return false;
	pattern->leds[pattern->count++] = (uint16_t)led;
	if (pattern->count == 1 || load_of(pattern, plan).peak_ma <= led_budget_ma(plan))
		return true;
	pattern->count--;
	return false;
}

void pattern_spread(struct pattern *pattern, const struct record *record, size_t chip, size_t most)
{
	const struct plan *plan = record->plan;
	const struct plan_chip *spec = &plan->chips[chip];

	pattern->count = 0;
	for (unsigned turn = 0; turn < spec->cs_count; turn++) {
		unsigned passed[CHIP_MAX_SW] = { 0 };

		for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++) {
			if (!record_led_works(record, i) || passed[plan->leds[i].sw - 1]++ != turn)
				continue;
			if (pattern->count == most || !pattern_add(pattern, plan, i))
				return;
		}
	}
}

void pattern_set(const struct pattern *pattern, struct rig *rig, uint8_t pwm)
{
	for (size_t i = 0; i < pattern->count; i++)
		rig_set_led(rig, pattern->leds[i], pwm);
}

struct pulse pattern_pulse(const struct pattern *pattern, const struct plan *plan)
{
	struct pulse worst = { .duty = 1 };

	for (size_t i = 0; i < pattern->count; i++) {
		const struct pulse pulse =
			part_pulse(&plan->chips[plan->leds[pattern->leds[i]].chip], 0);

		worst.duty = fmin(worst.duty, pulse.duty);
		worst.period_s = fmax(worst.period_s, pulse.period_s);
	}
	return worst;
}

double pattern_evenness(const struct pattern *pattern, const struct plan *plan)
{
	return (double)pattern->count / fmax(1, (double)load_of(pattern, plan).at_once);
}
