#include "steps/glow.h"

#include <math.h>

/* The sensors' linearity on their lowest range. */
#define LINEARITY 0.05

/* A glow must be this far above its floor to be read again at a quarter of the PWM, */
#define LEAST_TRACED_FLOORS 2
/* and this far to be split any finer than it has to be. */
#define LEAST_SPLIT_FLOORS 5

/* Half of a group is the culprit if it causes this much of the glow. */
#define CULPRIT_SHARE 0.75

/* Working LEDs of one row and one zone. */
struct group {
	size_t count;
	uint16_t leds[CHIP_MAX_CS];
};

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
static struct group group_of(const struct record *record, size_t chip, unsigned sw, size_t zone)
{
	const struct plan_chip *spec = &record->plan->chips[chip];
	struct group group = { 0 };

	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++) {
		const struct plan_led *led = &record->plan->leds[i];

		if (led->sw == sw && led->zone == zone && record_led_works(record, i))
			group.leds[group.count++] = (uint16_t)i;
	}
	return group;
}

static enum status tally_group(struct photometer *photometer, const struct group *group,
			       uint8_t pwm, unsigned exposure, struct tally *tally,
			       struct error *err)
{
	*tally = (struct tally){ 0 };
	for (size_t i = 0; i < group->count;) {
		struct pattern pattern = { 0 };

		while (i < group->count &&
		       pattern_add(&pattern, photometer->rig->plan, group->leds[i]))
			i++;
		TRY(add_pattern(photometer, &pattern, pwm, exposure, tally, err));
	}
	return STATUS_OK;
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
		const struct group group = group_of(photometer->rig->record, chip, sw, zone);
		struct tally tally;

		TRY(tally_group(photometer, &group, PWM_FULL, exposure, &tally, err));
		if (tally.unseen)
			glow->unseen_zone = zone;
		else if (tally.lit_count > 0)
			keep_worst(glow, &tally);
	}
	glow->measured &= glow->unseen_zone == PLAN_NONE;
	return STATUS_OK;
}

/* A group, and what it does at full PWM. */
struct suspect {
	struct group group;
	struct tally full;
};

static bool glows_above(const struct suspect *suspect, double floors)
{
	return !suspect->full.unseen &&
	       suspect->full.glow_lux.value > floors * suspect->full.floor_lux;
}

/* A bridge shares out the driven current, so it follows the PWM. Stray charge does not. */
static enum status convict(struct photometer *photometer, const struct suspect *suspect,
			   unsigned exposure, struct error *err)
{
	struct tally quarter;

	TRY(tally_group(photometer, &suspect->group, PWM_FULL / 4, exposure, &quarter, err));
	for (size_t i = 0; i < suspect->group.count; i++) {
		struct led_result *result = &photometer->rig->record->leds[suspect->group.leds[i]];

		result->glow_percent =
			percent_of_one_led(&suspect->full).value / (double)suspect->group.count;
		result->glow_scaling = quarter.glow_lux.value / suspect->full.glow_lux.value;
	}
	return STATUS_OK;
}

/* Leaves the worse half first. */
static enum status halve(struct photometer *photometer, const struct group *group,
			 unsigned exposure, struct suspect halves[2], struct error *err)
{
	for (size_t i = 0; i < group->count; i++) {
		struct group *half = &halves[2 * i / group->count].group;

		half->leds[half->count++] = group->leds[i];
	}
	for (size_t i = 0; i < 2; i++)
		TRY(tally_group(photometer, &halves[i].group, PWM_FULL, exposure, &halves[i].full,
				err));
	if (halves[1].full.glow_lux.value > halves[0].full.glow_lux.value) {
		const struct suspect worse = halves[1];

		halves[1] = halves[0];
		halves[0] = worse;
	}
	return STATUS_OK;
}

/* How many of the halves can be followed up on their own. */
static size_t count_leads(const struct suspect halves[2])
{
	const double worse_lux = halves[0].full.glow_lux.value;

	if (glows_above(&halves[1], LEAST_SPLIT_FLOORS))
		return 2;
	return glows_above(&halves[0], LEAST_TRACED_FLOORS) &&
	       worse_lux > CULPRIT_SHARE * (worse_lux + halves[1].full.glow_lux.value);
}

/* Glow that is spread too thinly to show LED by LED is laid on the smallest group that shows it. */
static enum status trace_group(struct photometer *photometer, const struct group *group,
			       unsigned exposure, struct error *err)
{
	struct suspect suspects[CHIP_MAX_CS];
	size_t count = 1;

	suspects[0].group = *group;
	TRY(tally_group(photometer, group, PWM_FULL, exposure, &suspects[0].full, err));
	for (size_t i = 0; i < group->count; i++)
		photometer->rig->record->leds[group->leds[i]].glow_percent = 0;
	if (!glows_above(&suspects[0], LEAST_TRACED_FLOORS))
		return STATUS_OK;
	while (count > 0) {
		const struct suspect suspect = suspects[--count];
		struct suspect halves[2] = { 0 };

		if (suspect.group.count > 1)
			TRY(halve(photometer, &suspect.group, exposure, halves, err));

		const size_t leads = count_leads(halves);

		if (leads == 0)
			TRY(convict(photometer, &suspect, exposure, err));
		for (size_t i = 0; i < leads; i++)
			suspects[count++] = halves[i];
	}
	return STATUS_OK;
}

enum status glow_trace_row(struct photometer *photometer, size_t chip, unsigned sw,
			   unsigned exposure, struct error *err)
{
	for (size_t zone = 0; zone < photometer->rig->plan->zone_count; zone++) {
		const struct group group = group_of(photometer->rig->record, chip, sw, zone);

		TRY(trace_group(photometer, &group, exposure, err));
	}
	return STATUS_OK;
}
