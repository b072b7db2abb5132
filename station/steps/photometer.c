#include "steps/photometer.h"

#include <math.h>

#include "diagnosis/wording.h"
#include "run/bring_up.h"

#define SLOW_OSCILLATOR 0.89
#define READ_OUT_S 0.2e-3 /* of each exposure, in which the sensor may be blind */
#define RETRY_US 300
#define RANGE_TRIES 6

/* Whether the front end clips on a pulse is not specified, so the range must hold the peak. */
#define FULLEST_PEAK 0.7
#define AIMED_PEAK 0.35

/* How far mains flicker moves a short reading of room light. */
#define FLICKER 0.3
#define DARK_NOISE_LUX 0.03

static const unsigned lowest_ranges[PLAN_MAX_ZONES] = { 0 };

double exposure_ripple(struct pulse pulse, unsigned exposure)
{
	return (1 - fmin(pulse.duty, 0.93)) * pulse.period_s / SLOW_OSCILLATOR /
	       ((double)opt4_exposure_us(exposure) * 1e-6 - READ_OUT_S);
}

unsigned exposure_for(struct pulse pulse, double ripple)
{
	unsigned exposure = QUICK_EXPOSURE;

	while (exposure < OPT4_LONGEST_EXPOSURE && exposure_ripple(pulse, exposure) > ripple)
		exposure++;
	return exposure;
}

zone_set zones_in_use(const struct plan *plan)
{
	zone_set zones = 0;

	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].zone != PLAN_NONE)
			zones |= 1U << plan->leds[i].zone;
	}
	return zones;
}

void photometer_init(struct photometer *photometer, struct rig *rig, zone_set zones)
{
	*photometer = (struct photometer){ .rig = rig, .zones = zones };
	for (size_t z = 0; z < rig->plan->zone_count; z++)
		photometer->ranges[z] = opt4_top_range(&rig->plan->zones[z]);
}

static enum status collect(struct rig *rig, size_t zone, struct light_sample *sample,
			   struct error *err)
{
	struct opt4 *opt = &rig->lights[zone];
	const int64_t retry_us = RETRY_US + opt4_duration_us(opt->spec, opt->exposure) / 100;

	for (int64_t wait_us = opt->due_us - host_now_us(&rig->host);; wait_us = retry_us) {
		bool done = false;

		TRY(rig_wait(rig, wait_us, err));
		TRY(opt4_poll(opt, &done, sample, err));
		if (done)
			return STATUS_OK;
	}
}

static enum status expose(struct rig *rig, zone_set zones, const unsigned *ranges,
			  unsigned exposure, struct light_sample *samples, struct error *err)
{
	for (size_t z = 0; z < rig->plan->zone_count; z++) {
		if (zones >> z & 1)
			TRY(opt4_trigger(&rig->lights[z], ranges[z], exposure, err));
	}
	for (size_t z = 0; z < rig->plan->zone_count; z++) {
		if (zones >> z & 1)
			TRY(collect(rig, z, &samples[z], err));
	}
	return STATUS_OK;
}

enum status photometer_glance(struct rig *rig, size_t zone, unsigned exposure,
			      struct light_sample *sample, struct error *err)
{
	TRY(opt4_trigger(&rig->lights[zone], 0, exposure, err));
	return collect(rig, zone, sample, err);
}

/* A write may not show until the next scan, and that scan must end too. */
static enum status show_and_settle(struct rig *rig, struct error *err)
{
	double period_s = 0;

	for (size_t i = 0; i < rig->plan->chip_count; i++)
		period_s = fmax(period_s, part_pulse(&rig->plan->chips[i], 0).period_s);
	TRY(rig_show(rig, err));
	return rig_wait(rig, (int64_t)(period_s / SLOW_OSCILLATOR * 1e6), err);
}

static size_t first_bright_zone(const struct photometer *photometer)
{
	const struct plan *plan = photometer->rig->plan;

	for (size_t z = 0; z < plan->zone_count; z++) {
		const struct light_sample *dark = &photometer->darks[z];

		if ((photometer->zones >> z & 1) &&
		    (dark->overloaded || dark->lux > plan->zones[z].max_dark_lux))
			return z;
	}
	return PLAN_NONE;
}

/* Light that goes out when the chips are shut down is the board's own. */
static enum status trace_stray_light(struct photometer *photometer, size_t zone, unsigned exposure,
				     struct error *err)
{
	struct rig *rig = photometer->rig;
	const double glow_lux = photometer->darks[zone].lux;

	TRY(stop_chips(rig, err));
	TRY(expose(rig, photometer->zones, lowest_ranges, exposure, photometer->darks, err));

	const size_t bright = first_bright_zone(photometer);

	if (bright != PLAN_NONE && photometer->darks[bright].overloaded)
		return SENSOR_FAILURE(&rig->lights[bright].sensor, err,
				      "is overloaded with the LEDs off: close the lid");
	if (bright != PLAN_NONE)
		return SENSOR_FAILURE(
			&rig->lights[bright].sensor, err,
			"sees %.3g lux with the LEDs off, above its max_dark of %g lux: "
			"close the lid",
			photometer->darks[bright].lux, rig->plan->zones[bright].max_dark_lux);
	TRY(start_chips(rig, err));
	TRY(expose(rig, photometer->zones, lowest_ranges, exposure, photometer->darks, err));
	/* Had the lid been open for only a moment, the board would now be dark. */
	photometer->board_glows = first_bright_zone(photometer) != PLAN_NONE;
	if (photometer->board_glows)
		rig->record->glow_lux = fmax(glow_lux, rig->plan->zones[zone].max_dark_lux);
	return STATUS_OK;
}

enum status photometer_zero(struct photometer *photometer, unsigned exposure, struct error *err)
{
	struct rig *rig = photometer->rig;
	double least_lux[PLAN_MAX_ZONES] = { 0 };

	for (size_t z = 0; z < rig->plan->zone_count; z++)
		least_lux[z] = photometer->darks[z].lux * (1 - FLICKER) -
			       2 * photometer->darks[z].step_lux;
	/* A supply that has sagged dims the LEDs, and that is not the board's doing. */
	if (rig->plan->supply.fitted)
		TRY(check_supply(rig, err));
	TRY(show_and_settle(rig, err));
	TRY(expose(rig, photometer->zones, lowest_ranges, exposure, photometer->darks, err));
	/* A long exposure averages the flicker out. */
	photometer->dark_doubt = opt4_exposure_us(exposure) < 50000 ? FLICKER : FLICKER / 6;
	for (size_t z = 0; z < rig->plan->zone_count; z++) {
		if (photometer->darks[z].lux + 2 * photometer->darks[z].step_lux + DARK_NOISE_LUX <
		    least_lux[z])
			return SENSOR_FAILURE(&rig->lights[z].sensor, err,
					      "sees the stray light change: close the lid");
	}

	const size_t bright = first_bright_zone(photometer);

	return bright == PLAN_NONE ? STATUS_OK
				   : trace_stray_light(photometer, bright, exposure, err);
}

/* A clipped reading tells nothing of how far to go, so the search goes on from the top. */
static unsigned better_range(const struct plan_zone *zone, unsigned range,
			     const struct light_sample *sample, double duty)
{
	double peak = sample->fill / duty;

	if (sample->overloaded || peak > FULLEST_PEAK)
		return opt4_top_range(zone);
	for (; range > 0 && 2 * peak <= AIMED_PEAK; range--)
		peak *= 2;
	return range;
}

/* Leaves in `pending` the zones that must be read again, on their new ranges. */
static enum status review_ranges(struct photometer *photometer, zone_set *pending, unsigned *ranges,
				 const struct light_sample *samples, double duty, struct error *err)
{
	const struct plan *plan = photometer->rig->plan;

	for (size_t z = 0; z < plan->zone_count; z++) {
		if (!(*pending >> z & 1))
			continue;

		const unsigned better = better_range(&plan->zones[z], ranges[z], &samples[z], duty);
		const bool clipped = samples[z].overloaded || samples[z].fill / duty > FULLEST_PEAK;

		if (clipped && better == ranges[z])
			return SENSOR_FAILURE(
				&photometer->rig->lights[z].sensor, err,
				"is overloaded on its top range: fit a diffuser or a filter");
		if (!clipped && better + 2 >= ranges[z])
			*pending &= ~(1U << z);
		ranges[z] = better;
	}
	return STATUS_OK;
}

static struct light less_dark(const struct photometer *photometer, size_t zone,
			      const struct light_sample *sample)
{
	const struct light_sample *dark = &photometer->darks[zone];
	struct light light = {
		.lux = sample->lux - dark->lux,
		.floor_lux = sample->step_lux + dark->step_lux + photometer->dark_doubt * dark->lux,
		.floor_xyz = sample->step_xyz + dark->step_xyz +
			     photometer->dark_doubt * fmax(dark->xyz[1], dark->xyz[2]),
	};

	for (size_t i = 0; i < 3; i++) {
		light.xyz[i] = sample->xyz[i] - dark->xyz[i];
		light.xyz_span[i] = sample->xyz_span[i];
	}
	return light;
}

static void correct_colour(const struct colour_trim *trim, struct light *light)
{
	const struct light raw = *light;

	for (size_t i = 0; trim->stamp.learnt && i < 3; i++) {
		double floor_xyz = 0;

		light->xyz[i] = light->xyz_span[i] = 0;
		for (size_t j = 0; j < 3; j++) {
			light->xyz[i] += trim->matrix[i][j] * raw.xyz[j];
			light->xyz_span[i] += fabs(trim->matrix[i][j]) * raw.xyz_span[j];
			floor_xyz += fabs(trim->matrix[i][j]) * raw.floor_xyz;
		}
		light->floor_xyz = fmax(light->floor_xyz, floor_xyz);
	}
}

/* The two sensors catch different pulses, so the ripple of both is left behind. */
static void subtract_crosstalk(const struct plan *plan, struct light *lights)
{
	struct light all = { 0 };

	for (size_t z = 0; z < plan->zone_count; z++) {
		all.lux += lights[z].lux;
		for (size_t i = 0; i < 3; i++)
			all.xyz[i] += lights[z].xyz[i];
	}
	for (size_t z = 0; z < plan->zone_count; z++) {
		struct light *light = &lights[z];
		const double share = plan->zones[z].crosstalk;
		const double stray_lux = share * (all.lux - light->lux);

		light->lux -= stray_lux;
		light->floor_lux += 2 * light->ripple * fabs(stray_lux);
		for (size_t i = 0; i < 3; i++) {
			const double stray = share * (all.xyz[i] - light->xyz[i]);

			light->xyz[i] -= stray;
			light->floor_xyz += light->ripple * fabs(stray);
		}
		light->seen = light->lux > 3 * light->floor_lux + fabs(stray_lux) / 4;
	}
}

static enum status expose_in_range(struct photometer *photometer, zone_set lit, double duty,
				   unsigned exposure, struct light_sample *samples,
				   struct error *err)
{
	struct rig *rig = photometer->rig;
	unsigned ranges[PLAN_MAX_ZONES] = { 0 };
	zone_set pending = photometer->zones;

	for (size_t z = 0; z < rig->plan->zone_count; z++)
		ranges[z] = lit >> z & 1 ? photometer->ranges[z] : 0;
	for (unsigned i = 0; pending != 0; i++) {
		if (i == RANGE_TRIES)
			return SENSOR_FAILURE(&rig->lights[__builtin_ctz(pending)].sensor, err,
					      "sees light too unsteady to choose a range for");
		TRY(expose(rig, pending, ranges, exposure, samples, err));
		TRY(review_ranges(photometer, &pending, ranges, samples, duty, err));
	}
	for (size_t z = 0; z < rig->plan->zone_count; z++) {
		if (lit >> z & 1)
			photometer->ranges[z] = ranges[z];
	}
	return STATUS_OK;
}

/* Returns the least PWM, whose pulse has the highest peak for its light. */
static uint8_t light_pattern(struct photometer *photometer, const struct pattern *pattern,
			     uint8_t pwm)
{
	pattern_set(pattern, photometer->rig, pwm);
	for (size_t i = 0; photometer->pwms && i < pattern->count; i++) {
		const uint8_t own = photometer->pwms[pattern->leds[i]];

		rig_set_led(photometer->rig, pattern->leds[i], own);
		pwm = own < pwm ? own : pwm;
	}
	return pwm;
}

enum status photometer_read(struct photometer *photometer, const struct pattern *pattern,
			    uint8_t pwm, unsigned exposure, struct light lights[PLAN_MAX_ZONES],
			    struct error *err)
{
	struct rig *rig = photometer->rig;
	const struct plan *plan = rig->plan;
	struct light_sample samples[PLAN_MAX_ZONES] = { 0 };
	struct pulse pulse = pattern_pulse(pattern, plan);
	zone_set lit = 0;

	pulse.duty *= light_pattern(photometer, pattern, pwm) / (double)PWM_FULL;
	for (size_t i = 0; i < pattern->count; i++)
		lit |= 1U << plan->leds[pattern->leds[i]].zone;

	/* With one LED to a zone, each sensor sees a lone pulse. */
	const bool lone = pattern->count == (size_t)__builtin_popcount(lit);
	const double duty =
		lone ? pulse.duty : fmin(1, pulse.duty * pattern_evenness(pattern, plan));

	TRY(show_and_settle(rig, err));
	TRY(expose_in_range(photometer, lit, duty, exposure, samples, err));
	pattern_set(pattern, rig, 0);
	for (size_t z = 0; z < plan->zone_count; z++) {
		lights[z] = less_dark(photometer, z, &samples[z]);
		lights[z].ripple = exposure_ripple(pulse, exposure);
		if (rig->trim)
			correct_colour(&rig->trim->colours[z], &lights[z]);
	}
	subtract_crosstalk(plan, lights);
	for (size_t z = 0; z < plan->zone_count; z++) {
		if ((lit >> z & 1) && lights[z].seen)
			photometer->witnesses[z] = *pattern;
	}
	return STATUS_OK;
}

enum status photometer_vouch(struct photometer *photometer, size_t zone, struct error *err)
{
	const struct pattern witness = photometer->witnesses[zone];
	struct light lights[PLAN_MAX_ZONES] = { 0 };

	if (witness.count > 0)
		TRY(photometer_read(photometer, &witness, PWM_FULL, OPT4_LONGEST_EXPOSURE - 1,
				    lights, err));
	if (lights[zone].seen)
		return STATUS_OK;
	return SENSOR_FAILURE(&photometer->rig->lights[zone].sensor, err,
			      "sees none of its LEDs: check its light path and the map's zones");
}

bool review_zones(const struct plan *plan, enum step_id step, struct remarks *remarks)
{
	for (size_t i = 0; i < plan->led_count; i++) {
		if (plan->leds[i].zone != PLAN_NONE)
			continue;
		remarks_add(
			remarks, REMARK_MISTAKE, plan->steps_origin,
			"%s is in no zone, so the %s step cannot see it; give every LED a zone in "
			"the map and each zone a [light] section, or leave the step out",
			phrase_led(plan, i).text, step_name(step));
		return false;
	}
	return true;
}
