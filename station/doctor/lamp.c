#include "doctor/lamp.h"

#include <math.h>

#include "run/bring_up.h"
#include "steps/meter.h"
#include "steps/pattern.h"

#define AIMED_ERROR 0.01

struct lighting {
	struct lamp *lamp;
	struct lamp_keeper keeper;
	struct pattern pattern;
	struct aperture apertures[LAMP_MAX_DIES];
};

/* Choosing an aperture takes time, in which a powered board would go unwatched. */
static void prepare(struct lighting *lighting)
{
	const struct plan *plan = lighting->lamp->plan;

	for (size_t i = 0; i < lighting->lamp->count; i++) {
		struct lamp_die *die = &lighting->lamp->dies[i];
		const struct plan_chip *chip = &plan->chips[plan->leds[die->led].chip];

		die->lit = pattern_add(&lighting->pattern, plan, die->led);
		die->nominal_ma = part_led_current_ma(chip, chip->gcc, PWM_FULL);
		die->current_ma = die->uncertainty_ma = NAN;
		if (plan->supply.fitted)
			lighting->apertures[i] = aperture_choose(
				&plan->supply, part_pulse(chip, chip->gcc),
				(struct aperture_goal){ AIMED_ERROR * die->nominal_ma, INFINITY });
	}
}

static enum status measure(struct rig *rig, struct lighting *lighting, struct error *err)
{
	struct meter meter = { .rig = rig };

	for (size_t i = 0; i < lighting->lamp->count; i++) {
		struct lamp_die *die = &lighting->lamp->dies[i];
		struct metered metered = { .led = die->led, .pwm = PWM_FULL };

		TRY(meter_read(&meter, &lighting->apertures[i], &metered, err));
		die->current_ma = metered.current_ma;
		die->uncertainty_ma = metered.uncertainty_ma;
	}
	return STATUS_OK;
}

static enum status shine(struct rig *rig, void *context, struct error *err)
{
	struct lighting *lighting = context;
	const struct lamp_keeper keeper = lighting->keeper;

	TRY(bring_up_fixture(rig, err));
	TRY(rig_look_now(rig, err));
	TRY(bring_up_board(rig, err));
	if (rig->plan->supply.fitted)
		TRY(measure(rig, lighting, err));
	pattern_set(&lighting->pattern, rig, PWM_FULL);
	TRY(rig_show(rig, err));

	const int64_t lit_at_us = host_now_us(&rig->host);

	do {
		TRY(rig_wait(rig, LAMP_ASK_MS * INT64_C(1000), err));
		TRY(rig_look_now(rig, err));
	} while (keeper.wants_light(keeper.context,
				    (double)(host_now_us(&rig->host) - lit_at_us) / 1e6));
	return STATUS_OK;
}

enum status lamp_light(struct lamp *lamp, struct sequencer *sequencer,
		       const struct run_hooks *hooks, struct lamp_keeper keeper, struct error *err)
{
	struct lighting lighting = { .lamp = lamp, .keeper = keeper };
	struct record *record = record_new(lamp->plan);

	if (!record)
		return OUT_OF_MEMORY(err);
	prepare(&lighting);
	sequencer_do(sequencer, (struct job){ shine, &lighting }, record, hooks);

	const enum status status = record->stop;

	*err = record->stop_reason;
	if (status == STATUS_BOARD && record->finding_count > 0)
		error_set(err, "%s", record->findings[0].text);
	for (size_t i = 1; status == STATUS_BOARD && i < record->finding_count; i++)
		error_set(err, "%s. %s", err->message, record->findings[i].text);
	record_free(record);
	return status;
}
