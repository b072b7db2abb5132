#include "steps/ladder.h"

#include <math.h>
#include <stdlib.h>

#include "calibration/solve.h"

#define PROMISED_SHARE 0.01
#define CAREFUL_SHARE 0.0098
#define FINEST_SHARE 0.005

/* How far an LED may be from what is expected of it. */
#define WEAKEST 0.87
#define STRONGEST 1.25

/* Equal light may take far less current than the first that is tried. */
#define LIGHT_HEADROOM 8

static double rung_ma(const struct ladder *ladder, size_t rung)
{
	return fmax(ldexp(ladder->top_ma, -(int)rung), ladder->bottom_ma);
}

static size_t rung_for(const struct ladder *ladder, double current_ma)
{
	size_t rung = 0;

	while (rung + 1 < ladder->count && rung_ma(ladder, rung) > WEAKEST * current_ma)
		rung++;
	return rung;
}

static double full_ma(const struct plan *plan, const struct plan_chip *chip)
{
	return part_led_current_ma(chip, plan->calibration.max_gcc, PWM_FULL);
}

/* Leaves the apertures out. The rungs are a little low, for the rounding of the settings. */
static struct ladder span_targets(const struct plan *plan, const struct plan_chip *chip)
{
	double most_ma = 0;
	double least_ma = INFINITY;

	for (size_t i = chip->first_led; i < chip->first_led + chip->led_count; i++) {
		const double target_ma = fmin(solve_first_target_ma(plan, i), full_ma(plan, chip));

		most_ma = fmax(most_ma, target_ma);
		least_ma = fmin(least_ma, target_ma);
	}
	if (plan->calibration.by_light)
		least_ma /= LIGHT_HEADROOM;

	struct ladder ladder = {
		.top_ma = 0.98 * WEAKEST * most_ma,
		.bottom_ma = 0.98 * WEAKEST * least_ma,
		.count = LADDER_RUNGS,
	};

	ladder.count = rung_for(&ladder, least_ma) + 1;
	return ladder;
}

/* The ripple is worst in the narrowest pulse, which is that of a strong LED at the top GCC. */
static void choose_apertures(struct ladder *ladder, const struct plan *plan,
			     const struct plan_chip *chip)
{
	/* LEDs of unlike PWM cannot take over from each other. */
	const struct short_cuts cuts = { taper_suits(&plan->buses[plan->supply.bus]), 1 };

	for (size_t rung = 0; rung < ladder->count; rung++) {
		const double current_ma = rung_ma(ladder, rung);
		const struct aperture_goal goal = { CAREFUL_SHARE * current_ma, INFINITY };
		struct pulse pulse = part_pulse(chip, plan->calibration.max_gcc);

		pulse.peak_ma *= STRONGEST;
		pulse.duty = current_ma / pulse.peak_ma;
		ladder->careful[rung] = aperture_choose(&plan->supply, pulse, goal);
		if (plan->careful ||
		    !aperture_fit(&plan->supply, pulse, goal, cuts, &ladder->tapered[rung]))
			ladder->tapered[rung] = (struct aperture){ 0 };
		ladder->finest[rung] = aperture_choose(
			&plan->supply, pulse,
			(struct aperture_goal){ FINEST_SHARE * current_ma, INFINITY });
	}
}

static bool pulse_alike(const struct plan_chip *a, const struct plan_chip *b)
{
	return part_pulse(a, 1).peak_ma == part_pulse(b, 1).peak_ma &&
	       part_pulse(a, 1).period_s == part_pulse(b, 1).period_s;
}

struct ladder *ladders_new(const struct plan *plan)
{
	struct ladder *ladders = calloc(plan->chip_count, sizeof(*ladders));

	for (size_t i = 0; ladders && i < plan->chip_count; i++) {
		ladders[i] = span_targets(plan, &plan->chips[i]);
		if (i > 0 && ladders[i].top_ma == ladders[i - 1].top_ma &&
		    ladders[i].bottom_ma == ladders[i - 1].bottom_ma &&
		    pulse_alike(&plan->chips[i], &plan->chips[i - 1]))
			ladders[i] = ladders[i - 1];
		else
			choose_apertures(&ladders[i], plan, &plan->chips[i]);
	}
	return ladders;
}

static const struct aperture *aperture_at(const struct ladder *ladder, size_t rung, bool finest)
{
	return finest ? &ladder->finest[rung] : &ladder->careful[rung];
}

double ladder_error_percent(const struct ladder *ladder, double current_ma, bool finest)
{
	const struct aperture *aperture = aperture_at(ladder, rung_for(ladder, current_ma), finest);

	return 100 * aperture_error_ma(aperture, current_ma, current_ma) / current_ma;
}

struct rung {
	const struct ladder *ladder;
	size_t number;
	bool tapered;
	struct die *dies;
};

static bool stands_on(void *context, struct metered *led)
{
	const struct rung *rung = context;
	const struct die *die = &rung->dies[led->led];

	led->pwm = die->pwm;
	return isnan(die->current_ma.value) &&
	       rung_for(rung->ladder, die->ma_per_step * die->gcc * die->pwm) == rung->number;
}

static enum status keep_current(void *context, const struct metered *led, struct error *err)
{
	const struct rung *rung = context;

	(void)err;
	/* A taper leaves no room for drift, so one that met some is left for the plain window. */
	if (!rung->tapered || led->uncertainty_ma <= PROMISED_SHARE * led->current_ma)
		rung->dies[led->led].current_ma =
			(struct figure){ led->current_ma, led->uncertainty_ma };
	return STATUS_OK;
}

/* Reads the rung's dies that have no reading. A broken stream leaves one without. */
static enum status read_rung(const struct ladder *ladder, struct rig *rig,
			     const struct plan_chip *chip, size_t number,
			     const struct aperture *aperture, struct error *err)
{
	struct rung rung = { ladder, number, aperture->taps > 0, rig->record->dies };

	return meter_sweep(&(struct meter){ .rig = rig }, aperture,
			   &(struct sweep){ chip, &rung, stands_on, keep_current }, err);
}

enum status ladder_read(const struct ladder *ladder, struct rig *rig, size_t chip, bool finest,
			struct error *err)
{
	const struct plan_chip *spec = &rig->plan->chips[chip];

	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++) {
		if (rig->record->dies[i].due)
			rig->record->dies[i].current_ma.value = NAN;
	}
	for (size_t rung = 0; rung < ladder->count; rung++) {
		if (!finest && ladder->tapered[rung].taps > 0)
			TRY(read_rung(ladder, rig, spec, rung, &ladder->tapered[rung], err));
		TRY(read_rung(ladder, rig, spec, rung, aperture_at(ladder, rung, finest), err));
	}
	return STATUS_OK;
}
