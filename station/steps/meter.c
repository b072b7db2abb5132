#include "steps/meter.h"

#include <math.h>

#include "run/bring_up.h"

#define BATCH_US 500000

/* The share of the last LED's current that may be left in an idle reading. */
#define IDLE_RESIDUE 0.0001

size_t meter_batch_size(const struct aperture *aperture)
{
	const int64_t fit = BATCH_US / (aperture->settle_us + window_us(aperture->window));

	return fit < 2 ? 2 : fit > METER_BATCH ? METER_BATCH : (size_t)fit;
}

/* `at_us` is the middle of the window. */
static enum status read_once_settled(struct rig *rig, const struct aperture *aperture,
				     int64_t settled_us, double *current_ma, int64_t *at_us,
				     struct error *err)
{
	TRY(rig_wait(rig, settled_us - host_now_us(&rig->host), err));
	*at_us = host_now_us(&rig->host) + window_us(aperture->window) / 2;
	return rig_read_current(rig, &rig->supply, aperture->window, current_ma, err);
}

/*
 * With the LED's own window, so that the monitor's offset cancels. The wait is used to see that
 * the supply has held: if it has not, the LEDs just read are not to blame.
 */
static enum status read_idle(struct meter *meter, const struct aperture *aperture, double residue,
			     struct error *err)
{
	struct rig *rig = meter->rig;

	TRY(rig_show(rig, err));

	const int64_t settled_us =
		host_now_us(&rig->host) + aperture->settle_us +
		aperture_decay_us(&rig->plan->supply, residue / fmax(aperture->residue, residue));

	TRY(check_supply(rig, err));
	meter->idle_aperture = aperture;
	return read_once_settled(rig, aperture, settled_us, &meter->idle_ma, &meter->idle_at_us,
				 err);
}

/* Drift is taken as straight between the two idle readings, and may be off that by half. */
static void subtract_idle(const struct meter *before, const struct meter *after,
			  const struct aperture *aperture, struct metered *leds,
			  const int64_t *at_us, size_t count)
{
	const double drift_ma = after->idle_ma - before->idle_ma;
	const double doubt_ma = fmax(0, fabs(drift_ma) - aperture->noise_ma) / 2 +
				IDLE_RESIDUE * fabs(leds[count - 1].current_ma - after->idle_ma);
	double previous_ma = 0;

	for (size_t i = 0; i < count; i++) {
		const double share = (double)(at_us[i] - before->idle_at_us) /
				     (double)(after->idle_at_us - before->idle_at_us);

		leds[i].current_ma -= before->idle_ma + share * drift_ma;
		leds[i].uncertainty_ma =
			aperture_error_ma(aperture, leds[i].current_ma, previous_ma) + doubt_ma;
		previous_ma = leds[i].current_ma;
	}
}

enum status meter_read(struct meter *meter, const struct aperture *aperture, struct metered *leds,
		       size_t count, struct error *err)
{
	struct rig *rig = meter->rig;
	int64_t at_us[METER_BATCH];

	/* Whatever came before may have drawn far more than one LED. */
	if (meter->idle_aperture != aperture)
		TRY(read_idle(meter, aperture, IDLE_RESIDUE / 100, err));

	const struct meter before = *meter;

	for (size_t i = 0; i < count; i++) {
		rig_set_led(rig, leds[i].led, leds[i].pwm);
		TRY(rig_show(rig, err));
		TRY(read_once_settled(rig, aperture, host_now_us(&rig->host) + aperture->settle_us,
				      &leds[i].current_ma, &at_us[i], err));
		rig_set_led(rig, leds[i].led, 0);
	}
	TRY(read_idle(meter, aperture, IDLE_RESIDUE, err));
	subtract_idle(&before, meter, aperture, leds, at_us, count);
	return STATUS_OK;
}
