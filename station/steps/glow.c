#include "steps/glow.h"

#include <math.h>

/* The sensors' linearity on their lowest range. */
#define LINEARITY 0.05

/* Too faint a glow cannot be measured again at a quarter of the PWM. */
#define LEAST_TRACED_FLOORS 4

/* Over all the parts in which a group of LEDs had to be lit. */
struct tally {
	size_t lit_count;
	struct figure lit_lux;
	struct figure glow_lux;
	double floor_lux;
	bool unseen;
};

unsigned glow_quick_exposure(const struct plan_chip *chip)
{
	return exposure_for(part_pulse(chip, chip->gcc), 0.15);
}

static enum status add_pattern(struct photometer *photometer, const struct pattern *pattern,
			       uint8_t pwm, unsigned exposure, struct tally *tally,
			       struct error *err)
{
	const struct plan *plan = photometer->rig->plan;
	const size_t zone = plan->leds[pattern->leds[0]].zone;
	struct light lights[PLAN_MAX_ZONES];

	TRY(photometer_read(photometer, pattern, pwm, exposure, lights, err));
	tally->lit_count += pattern->count;
	tally->unseen |= !lights[zone].seen;
	tally->lit_lux.value += lights[zone].lux;
	tally->lit_lux.uncertainty +=
		lights[zone].ripple * lights[zone].lux + lights[zone].floor_lux;
	for (size_t z = 0; z < plan->zone_count; z++) {
		if (z == zone || !(photometer->zones >> z & 1))
			continue;
		tally->glow_lux.value += lights[z].lux;
		tally->glow_lux.uncertainty +=
			(1.1 * lights[z].ripple + LINEARITY) * fabs(lights[z].lux) +
			lights[z].floor_lux;
		tally->floor_lux += lights[z].floor_lux;
	}
	return STATUS_OK;
}

static struct figure percent_of_one_led(const struct tally *tally)
{
	const double count = (double)tally->lit_count;

	return figure_percent(tally->glow_lux,
			      (struct figure){ tally->lit_lux.value / count,
					       tally->lit_lux.uncertainty / count });
}

/* An open LED stays off: driven, it would make its whole column glow. */
static enum status tally_zone(struct photometer *photometer, const struct plan_chip *chip,
			      unsigned sw, size_t zone, unsigned exposure, struct tally *tally,
			      struct error *err)
{
	const struct record *record = photometer->rig->record;
	struct pattern pattern = { 0 };

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const struct plan_led *led = &record->plan->leds[i];

		if (led->sw != sw || led->zone != zone || !record_led_works(record, i) ||
		    pattern_add(&pattern, record->plan, i))
			continue;
		TRY(add_pattern(photometer, &pattern, PWM_FULL, exposure, tally, err));
		pattern = (struct pattern){ 1, { (uint16_t)i } };
	}
	return pattern.count > 0 ? add_pattern(photometer, &pattern, PWM_FULL, exposure, tally, err)
				 : STATUS_OK;
}

/* The bound reaches as high as that of any zone. */
static void keep_worst(struct glow *glow, const struct tally *tally)
{
	const struct figure percent = percent_of_one_led(tally);
	const double value =
		glow->measured ? fmax(glow->percent.value, percent.value) : percent.value;
	const double top =
		fmax(glow->measured ? glow->percent.value + glow->percent.uncertainty : value,
		     percent.value + percent.uncertainty);

	glow->percent = (struct figure){ value, top - value };
	glow->floor_percent =
		fmax(glow->floor_percent,
		     100 * tally->floor_lux * (double)tally->lit_count / tally->lit_lux.value);
	glow->measured = true;
}

enum status glow_of_row(struct photometer *photometer, size_t chip, unsigned sw, unsigned exposure,
			struct glow *glow, struct error *err)
{
	const struct plan *plan = photometer->rig->plan;

	*glow = (struct glow){ .unseen_zone = PLAN_NONE };
	for (size_t zone = 0; zone < plan->zone_count; zone++) {
		struct tally tally = { 0 };

		TRY(tally_zone(photometer, &plan->chips[chip], sw, zone, exposure, &tally, err));
		if (tally.unseen)
			glow->unseen_zone = zone;
		else if (tally.lit_count > 0)
			keep_worst(glow, &tally);
	}
	glow->measured &= glow->unseen_zone == PLAN_NONE;
	return STATUS_OK;
}

/* A bridge shares out the driven current, so it follows the PWM. Stray charge does not. */
static enum status trace_led(struct photometer *photometer, size_t led, struct error *err)
{
	const struct plan *plan = photometer->rig->plan;
	const unsigned exposure = glow_quick_exposure(&plan->chips[plan->leds[led].chip]);
	const struct pattern alone = { 1, { (uint16_t)led } };
	struct led_result *result = &photometer->rig->record->leds[led];
	struct tally full = { 0 };
	struct tally quarter = { 0 };

	TRY(add_pattern(photometer, &alone, PWM_FULL, exposure, &full, err));
	if (full.unseen)
		return STATUS_OK;
	result->glow_percent = 0;
	if (full.glow_lux.value < LEAST_TRACED_FLOORS * full.floor_lux)
		return STATUS_OK;
	result->glow_percent = percent_of_one_led(&full).value;
	TRY(add_pattern(photometer, &alone, PWM_FULL / 4, exposure, &quarter, err));
	result->glow_scaling = quarter.glow_lux.value / full.glow_lux.value;
	return STATUS_OK;
}

enum status glow_trace_row(struct photometer *photometer, size_t chip, unsigned sw,
			   struct error *err)
{
	const struct record *record = photometer->rig->record;
	const struct plan_chip *spec = &record->plan->chips[chip];

	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++) {
		if (record->plan->leds[i].sw == sw && record_led_works(record, i))
			TRY(trace_led(photometer, i, err));
	}
	return STATUS_OK;
}
