#include "steps/meter.h"

#include <math.h>

#include "run/bring_up.h"

/* The most between two readings of the idle current, so that it cannot drift far. */
#define BATCH_LEDS 48
#define BATCH_US 600000

#define STREAM_TRIES 3

/* The share of the last LED's current that may be left in an idle reading. */
#define IDLE_RESIDUE 0.0001

/* How one LED was read. */
struct take {
	int64_t at_us;
	bool handed_over;
};

static size_t batch_size(const struct aperture *aperture)
{
	const unsigned relay = aperture->handover_us > 0 ? 8 : 1;
	const int64_t fit = BATCH_US / aperture_duration_us(aperture, relay);

	/* Whole relays, where there is room for them. */
	return fit < 2            ? 2
	       : fit > BATCH_LEDS ? BATCH_LEDS
				  : (size_t)(fit < relay ? fit : fit / relay * relay);
}

/* `at_us` is the middle of the window. */
static enum status read_once_settled(struct rig *rig, struct window window, int64_t settled_us,
				     double *current_ma, int64_t *at_us, struct error *err)
{
	TRY(rig_wait(rig, settled_us - host_now_us(&rig->host), err));
	*at_us = host_now_us(&rig->host) + window_us(window) / 2;
	return rig_read_current(rig, &rig->supply, window, current_ma, err);
}

/* NAN if the stream of results is broken time after time. */
static enum status read_taper(struct meter *meter, double *current_ma, struct error *err)
{
	*current_ma = NAN;
	for (unsigned i = 0; i < STREAM_TRIES && isnan(*current_ma); i++) {
		if (i > 0)
			TRY(rig_look(meter->rig, err));
		TRY(taper_read(&meter->taper, &meter->rig->supply, current_ma, err));
	}
	return STATUS_OK;
}

static enum status read_led(struct meter *meter, const struct aperture *aperture,
			    int64_t settled_us, double *current_ma, int64_t *at_us,
			    struct error *err)
{
	struct rig *rig = meter->rig;

	if (aperture->taps == 0)
		return read_once_settled(rig, aperture->window, settled_us, current_ma, at_us, err);
	TRY(taper_prepare(&meter->taper, &rig->supply, aperture->taps, err));
	TRY(rig_wait(rig, settled_us + 2 * window_us(aperture->window) - host_now_us(&rig->host),
		     err));

	const int64_t start_us = host_now_us(&rig->host);

	*current_ma = 0;
	for (unsigned i = 0; i < aperture->repeats && !isnan(*current_ma); i++) {
		double one_ma = 0;

		if (i > 0)
			TRY(rig_look(rig, err));
		TRY(read_taper(meter, &one_ma, err));
		*current_ma += one_ma / aperture->repeats;
	}
	*at_us = (start_us + host_now_us(&rig->host)) / 2;
	return STATUS_OK;
}

/*
 * With the LED's own conversion time, so that the monitor's offset cancels. Unless the supply has
 * held to the end of it, the LEDs just read are not to blame.
 */
static enum status read_idle(struct meter *meter, const struct aperture *aperture, double residue,
			     struct error *err)
{
	struct rig *rig = meter->rig;

	TRY(rig_show(rig, err));

	const int64_t settled_us = host_now_us(&rig->host) +
				   aperture_idle_wait_us(&rig->plan->supply, aperture, residue);

	meter->idle_aperture = aperture;
	TRY(read_once_settled(rig, aperture->idle_window, settled_us, &meter->idle_ma,
			      &meter->idle_at_us, err));
	return check_supply(rig, err);
}

/* Drift is taken as straight between the two idle readings, and may be off that by half. */
static void subtract_idle(const struct meter *before, const struct meter *after,
			  const struct aperture *aperture, struct metered *leds,
			  const struct take *takes, size_t count)
{
	const double drift_ma = after->idle_ma - before->idle_ma;
	const double doubt_ma = fmax(0, fabs(drift_ma) - aperture->noise_ma) / 2 +
				IDLE_RESIDUE * fmax(leds[count - 1].current_ma - after->idle_ma, 0);
	double previous_ma = 0;

	for (size_t i = 0; i < count; i++) {
		const double share = (double)(takes[i].at_us - before->idle_at_us) /
				     (double)(after->idle_at_us - before->idle_at_us);
		const double current_ma = leds[i].current_ma - before->idle_ma - share * drift_ma;

		leds[i].current_ma = current_ma;
		leds[i].uncertainty_ma =
			doubt_ma +
			(takes[i].handed_over
				 ? aperture_handover_error_ma(aperture, current_ma, previous_ma)
				 : aperture_error_ma(aperture, current_ma, previous_ma));
		/* After one that could not be read, nothing bounds what is left of it. */
		if (isnan(previous_ma))
			leds[i].current_ma = NAN;
		previous_ma = current_ma;
	}
}

/* `changed_us` is when the write was known to have run. */
static enum status gate(struct rig *rig, size_t led, bool alone, int64_t *changed_us,
			struct error *err)
{
	const struct plan_led *spec = &rig->plan->leds[led];

	const enum status status =
		chip_gate(&rig->chips[spec->chip], spec->sw, spec->cs, alone, err);

	*changed_us = host_now_us(&rig->host);
	return rig_chip_did(rig, spec->chip, status, err);
}

/* How many of the LEDs, from the first, can take over from each other. */
static size_t relay_length(const struct plan *plan, const struct metered *leds, size_t count)
{
	const struct plan_led *first = &plan->leds[leds[0].led];
	const unsigned size = chip_relay_size(&plan->chips[first->chip]);
	size_t length = 1;

	while (length < count && leds[length].pwm == leds[0].pwm &&
	       plan->leds[leds[length].led].sw == first->sw &&
	       (plan->leds[leds[length].led].cs - 1) / size == (first->cs - 1) / size)
		length++;
	return length;
}

/*
 * The filter hardly notices one LED taking over from its like, so there is little to wait for.
 * An LED that turns out unlike the last is read again, by when it has settled in full.
 */
static enum status hand_over(struct meter *meter, const struct aperture *aperture,
			     struct metered *led, struct take *take, struct error *err)
{
	struct rig *rig = meter->rig;
	const double previous_ma = led[-1].current_ma - meter->idle_ma;
	int64_t changed_us = 0;

	TRY(gate(rig, led->led, true, &changed_us, err));
	TRY(read_led(meter, aperture, changed_us + aperture->handover_us, &led->current_ma,
		     &take->at_us, err));

	const double current_ma = led->current_ma - meter->idle_ma;

	take->handed_over = aperture_handover_error_ma(aperture, current_ma, previous_ma) <=
			    aperture_error_ma(aperture, current_ma, previous_ma);
	if (take->handed_over)
		return STATUS_OK;
	return read_led(meter, aperture, changed_us + aperture->settle_us, &led->current_ma,
			&take->at_us, err);
}

/* In a relay every LED's PWM is up, and the on/off register lets one through. */
static enum status read_relay(struct meter *meter, const struct aperture *aperture,
			      struct metered *leds, struct take *takes, size_t count,
			      struct error *err)
{
	struct rig *rig = meter->rig;
	int64_t changed_us = 0;

	if (count > 1)
		TRY(gate(rig, leds[0].led, true, &changed_us, err));
	for (size_t i = 0; i < count; i++)
		rig_set_led(rig, leds[i].led, leds[i].pwm);
	TRY(rig_show(rig, err));
	TRY(read_led(meter, aperture, host_now_us(&rig->host) + aperture->settle_us,
		     &leds[0].current_ma, &takes[0].at_us, err));
	for (size_t i = 1; i < count; i++)
		TRY(hand_over(meter, aperture, &leds[i], &takes[i], err));
	for (size_t i = 0; i < count; i++)
		rig_set_led(rig, leds[i].led, 0);
	if (count == 1)
		return STATUS_OK;
	TRY(rig_show(rig, err));
	return gate(rig, leds[0].led, false, &changed_us, err);
}

static enum status read_batch(struct meter *meter, const struct aperture *aperture,
			      struct metered *leds, size_t count, struct error *err)
{
	struct take takes[BATCH_LEDS] = { 0 };

	/* Whatever came before may have drawn far more than one LED. */
	if (meter->idle_aperture != aperture)
		TRY(read_idle(meter, aperture, IDLE_RESIDUE / 100, err));

	const struct meter before = *meter;

	for (size_t done = 0; done < count;) {
		const size_t length =
			aperture->handover_us > 0
				? relay_length(meter->rig->plan, leds + done, count - done)
				: 1;

		TRY(read_relay(meter, aperture, leds + done, takes + done, length, err));
		done += length;
	}
	TRY(read_idle(meter, aperture, IDLE_RESIDUE, err));
	subtract_idle(&before, meter, aperture, leds, takes, count);
	return STATUS_OK;
}

enum status meter_read(struct meter *meter, const struct aperture *aperture, struct metered *led,
		       struct error *err)
{
	return read_batch(meter, aperture, led, 1, err);
}

enum status meter_sweep(struct meter *meter, const struct aperture *aperture,
			const struct sweep *sweep, struct error *err)
{
	const size_t end = sweep->chip->first_led + sweep->chip->led_count;

	for (size_t next = sweep->chip->first_led; next < end;) {
		struct metered batch[BATCH_LEDS];
		size_t count = 0;
		size_t kept = 0;

		for (; next < end && count < batch_size(aperture); next++) {
			batch[count] = (struct metered){ .led = next, .pwm = PWM_FULL };
			count += !sweep->wants || sweep->wants(sweep->context, &batch[count]);
		}
		if (count == 0)
			break;
		TRY(read_batch(meter, aperture, batch, count, err));
		if (aperture->taps > 0 && !taper_is_sound(&meter->taper))
			break;
		for (size_t i = 0; i < count; i++) {
			if (isnan(batch[i].current_ma))
				continue;
			TRY(sweep->keep(sweep->context, &batch[i], err));
			kept++;
		}
		meter->reached = next > meter->reached ? next : meter->reached;
		rig_progress(meter->rig,
			     (double)meter->reached / (double)meter->rig->plan->led_count);
		/* On a computer that cannot keep a stream up, the rest are better read without. */
		if (kept < count / 2)
			break;
	}
	return STATUS_OK;
}
