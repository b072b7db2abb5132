/* CIE 1931 chromaticity, of each chip's LEDs of one colour together, or of each LED. */
#include <math.h>

#include "diagnosis/wording.h"
#include "run/judge.h"
#include "steps/figure.h"
#include "steps/rounds.h"
#include "steps/step.h"

/* The tristimulus values of some LEDs, and the bound on each. */
struct mix {
	struct figure xyz[3];
};

static zone_set colour_zones(const struct plan *plan)
{
	zone_set zones = 0;

	for (size_t z = 0; z < plan->zone_count; z++)
		zones |= (zone_set)(plan->zones[z].part == LIGHT_OPT4048) << z;
	return zones & zones_in_use(plan);
}

static bool is_visible(const struct plan *plan, size_t led)
{
	return plan->leds[led].zone != PLAN_NONE &&
	       plan->zones[plan->leds[led].zone].part == LIGHT_OPT4048;
}

/* The channels are read one after another, so each has a ripple of its own. */
static void mix_in(struct mix *mix, const struct light *light)
{
	for (size_t i = 0; i < 3; i++) {
		mix->xyz[i].value += light->xyz[i];
		mix->xyz[i].uncertainty += light->ripple * light->xyz_span[i] + light->floor_xyz;
	}
}

/* `subject` counts from the first check of either measure. */
static void keep_mix(struct record *record, size_t subject, const struct mix *mix)
{
	static const enum measure_id measures[] = { MEASURE_COLOUR_X, MEASURE_COLOUR_Y };

	for (size_t i = 0; i < COUNT_OF(measures); i++) {
		const struct figure share = figure_share(mix->xyz, COUNT_OF(mix->xyz), i);

		record_take(record, record->plan->checks_of[measures[i]].first + subject,
			    share.value, share.uncertainty);
	}
}

static bool is_unread(const struct record *record, size_t subject)
{
	return !record->readings[record->plan->checks_of[MEASURE_COLOUR_X].first + subject].taken;
}

static bool is_close(const struct record *record, size_t subject)
{
	return judge_too_close(record, record->plan->checks_of[MEASURE_COLOUR_X].first + subject) ||
	       judge_too_close(record, record->plan->checks_of[MEASURE_COLOUR_Y].first + subject);
}

static void keep_led(struct rig *rig, size_t led, const struct light *light)
{
	struct mix mix = { 0 };

	mix_in(&mix, light);
	keep_mix(rig->record, led, &mix);
}

static bool belongs(const struct plan *plan, const struct plan_check *check, size_t led)
{
	return plan->leds[led].chip == check->chip && plan->leds[led].colour == check->colour &&
	       (check->led == PLAN_NONE || check->led == led) && is_visible(plan, led);
}

/* LEDs that give no light are blamed only once their sensor has shown that it can see. */
static enum status mix_pattern(struct photometer *photometer, const struct pattern *pattern,
			       double ripple, struct mix *mix, struct error *err)
{
	struct record *record = photometer->rig->record;
	const unsigned exposure = exposure_for(pattern_pulse(pattern, record->plan), ripple);
	struct light lights[PLAN_MAX_ZONES];
	zone_set mixed = 0;

	TRY(photometer_read(photometer, pattern, PWM_FULL, exposure, lights, err));
	for (size_t i = 0; i < pattern->count; i++) {
		const size_t zone = record->plan->leds[pattern->leds[i]].zone;

		if (!(mixed >> zone & 1) && !lights[zone].seen)
			TRY(photometer_vouch(photometer, zone, err));
		else if (!(mixed >> zone & 1))
			mix_in(mix, &lights[zone]);
		mixed |= 1U << zone;
		record->leds[pattern->leds[i]].unlit |= !lights[zone].seen;
	}
	return STATUS_OK;
}

/* Column by column, so that a pattern covers every row before the budget runs out. */
static enum status read_group(struct photometer *photometer, size_t subject, double ripple,
			      struct error *err)
{
	struct record *record = photometer->rig->record;
	const struct plan *plan = record->plan;
	const struct plan_check *check =
		&plan->checks[plan->checks_of[MEASURE_COLOUR_X].first + subject];
	const struct plan_chip *chip = &plan->chips[check->chip];
	struct pattern pattern = { 0 };
	struct mix mix = { 0 };

	for (unsigned i = 0; i < chip->sw_count * chip->cs_count; i++) {
		const size_t led = plan_led_at(plan, check->chip, i % chip->sw_count + 1,
					       i / chip->sw_count + 1);

		if (led == PLAN_NONE || !belongs(plan, check, led) ||
		    !record_led_works(record, led) || pattern_add(&pattern, plan, led))
			continue;
		TRY(mix_pattern(photometer, &pattern, ripple, &mix, err));
		pattern = (struct pattern){ 1, { (uint16_t)led } };
	}
	if (pattern.count > 0)
		TRY(mix_pattern(photometer, &pattern, ripple, &mix, err));
	if (mix.xyz[1].value > 0)
		keep_mix(record, subject, &mix);
	return STATUS_OK;
}

static enum status read_wanted(const struct rounds *rounds, struct error *err)
{
	struct rig *rig = rounds->photometer->rig;
	const size_t count = rig->plan->checks_of[MEASURE_COLOUR_X].count;

	if (rig->plan->colour_per_led)
		return rounds_read(rounds, err);
	for (size_t i = 0; i < count; i++) {
		if (!rounds->wants(rig->record, i))
			continue;
		TRY(read_group(rounds->photometer, i, rounds->ripple, err));
		rig_progress(rig, (double)(i + 1) / (double)count);
	}
	return STATUS_OK;
}

static enum status read_all(struct photometer *photometer, struct error *err)
{
	TRY(read_wanted(&(struct rounds){ photometer, is_unread, keep_led, LIGHT_RIPPLE }, err));
	TRY(read_wanted(&(struct rounds){ photometer, is_close, keep_led, 0 }, err));
	return photometer_zero(photometer, QUICK_EXPOSURE, err);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	struct photometer photometer;

	(void)prepared;
	photometer_init(&photometer, rig, colour_zones(rig->plan));
	TRY(photometer_zero(&photometer, OPT4_LONGEST_EXPOSURE - 2, err));
	if (photometer.board_glows)
		return STATUS_OK;

	const enum status status = read_all(&photometer, err);

	/* Without the closing dark, nothing shows that the lid stayed shut. */
	if (status != STATUS_OK) {
		record_forget(rig->record, MEASURE_COLOUR_X);
		record_forget(rig->record, MEASURE_COLOUR_Y);
	}
	return status;
}

static bool has_visible_led(const struct plan *plan, const struct plan_check *check)
{
	const struct plan_chip *chip = &plan->chips[check->chip];

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		if (belongs(plan, check, i))
			return true;
	}
	return false;
}

/* Ripple moves a coordinate by about half its own size. */
static void review(const struct plan *plan, struct remarks *remarks)
{
	const struct check_range xs = plan->checks_of[MEASURE_COLOUR_X];
	const struct check_range ys = plan->checks_of[MEASURE_COLOUR_Y];

	for (size_t i = 0; i < xs.count; i++) {
		const struct plan_check *x = &plan->checks[xs.first + i];
		const double finest = exposure_ripple(part_pulse(&plan->chips[x->chip], 0),
						      OPT4_LONGEST_EXPOSURE) /
				      2;

		if (!has_visible_led(plan, x)) {
			remarks_add(remarks, REMARK_MISTAKE, plan->steps_origin,
				    "%s cannot be read by the colour step, which needs an OPT4048 "
				    "in that zone; fit one, or leave the step out",
				    phrase_subject(plan, x).text);
			return;
		}
		if (!review_resolution(x, finest, remarks) ||
		    !review_resolution(&plan->checks[ys.first + i], finest, remarks))
			return;
	}
}

const struct step colour_step = { .review = review, .take = take };
