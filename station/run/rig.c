#include "run/rig.h"

#include <math.h>

/* With one conversion and a slow USB round trip, well inside the 100 ms that is promised. */
#define LOOK_INTERVAL_US 15000
#define RETRY_US 200
#define PART_SPREAD 1.15

static enum status check_abort(const struct rig *rig, struct error *err)
{
	const char *reason =
		rig->hooks.abort_reason ? rig->hooks.abort_reason(rig->hooks.context) : NULL;

	return reason ? FAILURE(err, STATUS_ABORTED, "%s", reason) : STATUS_OK;
}

static enum status check_limits(const struct rig *rig, struct error *err)
{
	if (rig->supply.over_limit)
		return FAILURE(err, STATUS_BOARD, "too much current");
	if (rig->supply.under_limit)
		return SENSOR_FAILURE(&rig->supply.sensor, err,
				      "reads a negative current: swap IN+ and IN-");
	return STATUS_OK;
}

enum status rig_check_lid(struct rig *rig, struct error *err)
{
	bool closed = true;

	if (!rig->lid_watched)
		return STATUS_OK;
	rig->lid_seen_at_us = host_now_us(&rig->host);
	TRY(wiring_get_pin(&rig->wiring, PIN_PRESENT, &closed, err));
	rig->lid_opened |= !closed;
	return rig->lid_opened ? FAILURE(err, STATUS_ABORTED, "the lid was opened") : STATUS_OK;
}

enum status rig_look_now(struct rig *rig, struct error *err)
{
	rig->looked_at_us = host_now_us(&rig->host);
	if (rig->looked_at_us - rig->lid_seen_at_us >= LOOK_INTERVAL_US)
		TRY(rig_check_lid(rig, err));
	if (rig->watching && rig->supply.task != INA228_IDLE) {
		TRY(ina228_poll(&rig->supply, err));
		TRY(check_limits(rig, err));
	}
	return check_abort(rig, err);
}

static enum status resume_watch(struct rig *rig, struct error *err)
{
	return rig->watching && rig->supply.task == INA228_IDLE ? ina228_watch(&rig->supply, err)
								: STATUS_OK;
}

enum status rig_look(struct rig *rig, struct error *err)
{
	if (host_now_us(&rig->host) - rig->looked_at_us < LOOK_INTERVAL_US)
		return STATUS_OK;
	TRY(resume_watch(rig, err));
	return rig_look_now(rig, err);
}

/* Returns early if a look finds that the monitor has finished its reading. */
static enum status wait_until(struct rig *rig, int64_t end_us, const struct ina228 *reading,
			      struct error *err)
{
	while (rig->looked_at_us + LOOK_INTERVAL_US + LOOK_INTERVAL_US / 2 < end_us) {
		host_wait_us(&rig->host,
			     rig->looked_at_us + LOOK_INTERVAL_US - host_now_us(&rig->host));
		TRY(rig_look_now(rig, err));
		if (reading && reading->task == INA228_IDLE)
			return STATUS_OK;
	}
	host_wait_us(&rig->host, end_us - host_now_us(&rig->host));
	return STATUS_OK;
}

enum status rig_wait(struct rig *rig, int64_t us, struct error *err)
{
	const int64_t end_us = host_now_us(&rig->host) + us;

	TRY(resume_watch(rig, err));
	return wait_until(rig, end_us, NULL, err);
}

static enum status await_reading(struct rig *rig, struct ina228 *monitor, struct error *err)
{
	TRY(wait_until(rig, monitor->due_us, monitor, err));
	while (monitor->task == INA228_READING) {
		if (monitor == &rig->supply && rig->watching)
			TRY(rig_look_now(rig, err));
		else
			TRY(ina228_poll(monitor, err));
		if (monitor->task == INA228_READING)
			host_wait_us(&rig->host, RETRY_US);
	}
	return STATUS_OK;
}

/* A frozen monitor would make every LED look dead, so a repeated code is challenged. */
enum status rig_read_current(struct rig *rig, struct ina228 *monitor, struct window window,
			     double *current_ma, struct error *err)
{
	const int32_t previous = monitor->code;

	if (monitor != &rig->supply)
		TRY(resume_watch(rig, err));
	TRY(ina228_trigger(monitor, window, err));
	TRY(await_reading(rig, monitor, err));
	*current_ma = ina228_current_ma(monitor);
	if (monitor->code == previous)
		TRY(ina228_prove_alive(monitor, err));
	if (rig->watching && monitor == &rig->supply &&
	    *current_ma < -ina228_zero_ma(monitor->spec))
		monitor->under_limit = true;
	return rig->watching ? check_limits(rig, err) : STATUS_OK;
}

enum status rig_read_voltage(struct rig *rig, double *volts, struct error *err)
{
	TRY(ina228_read_voltage(&rig->supply, volts, err));
	return resume_watch(rig, err);
}

enum status rig_chip_did(struct rig *rig, size_t chip, enum status status, struct error *err)
{
	rig->record->chip_faults[chip] |= (rig->chips[chip].too_hot ? CHIP_TOO_HOT : 0U) |
					  (rig->chips[chip].overloaded ? CHIP_OVERLOADED : 0U);
	if (status == STATUS_BOARD)
		rig->complaints[chip] = *err;
	return status == STATUS_OK ? rig_look(rig, err) : status;
}

size_t rig_stuck_bus(const struct rig *rig)
{
	for (size_t i = 0; i < rig->plan->bus_count; i++) {
		const struct bus *bus = rig->wiring.buses[i];

		if (bus && bus_has_chips(rig->plan, i) &&
		    (bus_fault(bus) == BUS_SDA_LOW || bus_fault(bus) == BUS_SCL_LOW))
			return i;
	}
	return PLAN_NONE;
}

void rig_set_led(struct rig *rig, size_t led, uint8_t pwm)
{
	const struct plan_led *spec = &rig->plan->leds[led];

	chip_set_pwm(&rig->chips[spec->chip], spec->sw, spec->cs, pwm);
}

enum status rig_show(struct rig *rig, struct error *err)
{
	for (size_t i = 0; i < rig->plan->chip_count; i++)
		TRY(rig_chip_did(rig, i, chip_show(&rig->chips[i], err), err));
	return STATUS_OK;
}

void rig_progress(const struct rig *rig, double done)
{
	if (rig->hooks.progress)
		rig->hooks.progress(rig->hooks.context, rig->record, rig->step, done);
}

double rig_position_gain(const struct rig *rig, size_t led)
{
	return rig->trim && rig->trim->positions.stamp.learnt ? rig->trim->positions.gains[led] : 1;
}

double rig_position_uncertainty(const struct rig *rig)
{
	return rig->trim && rig->trim->positions.stamp.learnt ? rig->trim->positions.uncertainty
							      : 0;
}

double led_budget_ma(const struct plan *plan)
{
	const struct check_range idle = plan->checks_of[MEASURE_IDLE_CURRENT];
	double idle_ma = 0;

	if (!plan->supply.fitted)
		return INFINITY;
	for (size_t i = 0; i < plan->chip_count; i++)
		idle_ma += plan->chips[i].part->quiescent_ma;
	if (idle.count > 0)
		idle_ma = fmax(idle_ma, plan->checks[idle.first].limit->high);
	return (fmin(plan->max_current_ma, ina228_range_ma(&plan->supply)) - idle_ma) / PART_SPREAD;
}
