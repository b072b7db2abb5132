/* The supply voltage, and the board's current awake and shut down. */
#include <math.h>

#include "run/bring_up.h"
#include "run/judge.h"
#include "sensors/aperture.h"
#include "steps/step.h"

#define WAKE_US 2000
#define FIRST_SLEEP_US 20000
#define LONGEST_SLEEP_US 3000000
#define BYPASS_US 2000

#define LEAST_DRAG_V 0.05

/* Opening the bypass must raise the reading at least this many times. */
#define LEAST_BYPASS_RATIO 4

static const struct window quick = { .time_code = 7, .average_code = 1 };
static const struct window slow = { .time_code = 7, .average_code = 3 };

static double error_ma(const struct plan_monitor *monitor, struct window window, double current_ma)
{
	return ina228_gain_error(monitor) * fabs(current_ma) + ina228_offset_ma(monitor) +
	       ina228_noise_ma(monitor, window);
}

static const struct plan_check *planned(const struct plan *plan, enum measure_id id)
{
	return plan->checks_of[id].count > 0 ? &plan->checks[plan->checks_of[id].first] : NULL;
}

/* The board is to blame only if the supply is well again, and clearly different, without it. */
static enum status take_voltage(struct rig *rig, struct error *err)
{
	const size_t check = rig->plan->checks_of[MEASURE_SUPPLY_VOLTAGE].first;
	struct reading loaded = { .taken = true };
	double unloaded_v = 0;

	TRY(rig_read_voltage(rig, &loaded.value, err));
	loaded.uncertainty = ina228_voltage_error_v(loaded.value);
	if (!outcome_fails(judge_reading(rig->plan->checks[check].limit, &loaded))) {
		record_take(rig->record, check, loaded.value, loaded.uncertainty);
		return STATUS_OK;
	}
	TRY(recheck_fixture(rig, err));
	TRY(rig_read_voltage(rig, &unloaded_v, err));
	if (fabs(unloaded_v - loaded.value) < LEAST_DRAG_V)
		return FAILURE(err, STATUS_STATION,
			       "the supply is at %.3f V, too close to its limit", loaded.value);
	record_take(rig->record, check, loaded.value, loaded.uncertainty);
	return FAILURE(err, STATUS_BOARD, "The board pulls the supply to %.2f V", loaded.value);
}

static enum status take_idle(struct rig *rig, struct window window, struct error *err)
{
	const struct plan_monitor *monitor = &rig->plan->supply;
	double current_ma = 0;

	TRY(rig_read_current(rig, &rig->supply, window, &current_ma, err));
	TRY(check_supply(rig, err));

	const double uncertainty_ma =
		error_ma(monitor, window, current_ma) + 0.002 * fabs(current_ma);

	record_take(rig->record, rig->plan->checks_of[MEASURE_IDLE_CURRENT].first, current_ma,
		    uncertainty_ma);
	return STATUS_OK;
}

/*
 * The board's capacitors feed it at first, so an early reading is too low and would pass a leaky
 * board. The wait doubles until the reading stops rising; its last rise bounds what is to come.
 */
static enum status settle_asleep(struct rig *rig, double *current_ma, double *uncertainty_ma,
				 struct error *err)
{
	const struct plan_monitor *monitor = &rig->plan->sleep;
	const int64_t start_us = host_now_us(&rig->host);
	double before_ma = NAN;

	for (int64_t us = FIRST_SLEEP_US; us < LONGEST_SLEEP_US;
	     us = host_now_us(&rig->host) - start_us) {
		TRY(rig_wait(rig, us, err));
		TRY(rig_read_current(rig, &rig->sleep, quick, current_ma, err));

		const double change_ma = fabs(*current_ma - before_ma);

		*uncertainty_ma = error_ma(monitor, quick, *current_ma) + fmax(change_ma, 0);
		if (rig->sleep.over_limit ||
		    change_ma <= 0.02 * *current_ma + 2 * ina228_noise_ma(monitor, quick))
			break;
		before_ma = *current_ma;
	}
	return STATUS_OK;
}

static enum status read_bypassed(struct rig *rig, double *current_ma, struct error *err)
{
	TRY(rig_wait(rig, WAKE_US + aperture_decay_us(&rig->plan->sleep, 1e-4), err));
	return rig_read_current(rig, &rig->sleep, INA228_ONE_CONVERSION, current_ma, err);
}

/* The bypass opens only once the chips are down: awake, they would starve behind the shunt. */
static enum status take_shutdown(struct rig *rig, struct error *err)
{
	double current_ma = 0;
	double uncertainty_ma = 0;
	double bypassed_ma = 0;

	TRY(stop_chips(rig, err));
	TRY(read_bypassed(rig, &bypassed_ma, err));
	TRY(wiring_set_pin(&rig->wiring, PIN_SLEEP_SHUNT, true, err));
	TRY(settle_asleep(rig, &current_ma, &uncertainty_ma, err));
	TRY(wiring_set_pin(&rig->wiring, PIN_SLEEP_SHUNT, false, err));
	TRY(check_supply(rig, err));
	/* A monitor that is stuck at full scale goes on reading so. */
	if (rig->sleep.over_limit)
		TRY(read_bypassed(rig, &bypassed_ma, err));
	if (current_ma <
	    LEAST_BYPASS_RATIO * fmax(bypassed_ma, 0) + 2 * error_ma(&rig->plan->sleep, quick, 0))
		return SENSOR_FAILURE(
			&rig->sleep.sensor, err,
			"reads %.3f uA, hardly more than when bypassed: check that the "
			"sleep_shunt pin opens the bypass, and IN+ and IN-",
			current_ma * 1000);
	if (rig->sleep.over_limit) {
		current_ma = fmax(current_ma, ina228_range_ma(&rig->plan->sleep));
		uncertainty_ma = error_ma(&rig->plan->sleep, quick, current_ma);
		record_add_finding(
			rig->record,
			(struct finding){
				.cause = "over_range", .chip = PLAN_NONE, .advisory = true },
			"The shutdown current is beyond the sleep monitor's range: it is at least "
			"the value shown");
	}
	record_take(rig->record, rig->plan->checks_of[MEASURE_SHUTDOWN_CURRENT].first,
		    current_ma * 1000, uncertainty_ma * 1000);
	TRY(rig_wait(rig, BYPASS_US, err));
	return start_chips(rig, err);
}

static enum status take(struct rig *rig, const void *prepared, struct error *err)
{
	const struct plan *plan = rig->plan;

	(void)prepared;
	if (planned(plan, MEASURE_SUPPLY_VOLTAGE))
		TRY(take_voltage(rig, err));
	if (planned(plan, MEASURE_IDLE_CURRENT)) {
		TRY(rig_wait(rig, WAKE_US + aperture_decay_us(&plan->supply, 0.005), err));
		TRY(take_idle(rig, quick, err));
		if (judge_too_close(rig->record, plan->checks_of[MEASURE_IDLE_CURRENT].first))
			TRY(take_idle(rig, slow, err));
	}
	return planned(plan, MEASURE_SHUTDOWN_CURRENT) ? take_shutdown(rig, err) : STATUS_OK;
}

/* A clipped reading must not be able to pass. */
static void review_range(const struct plan_check *check, double range, struct remarks *remarks)
{
	const struct measure *measure = measure_info(check->measure);

	if (check->limit->high >= 0.98 * range)
		remarks_add(remarks, REMARK_MISTAKE, check->limit->origin,
			    "this %s limit goes up to %g %s, but readings end at %.4g %s; lower it",
			    measure->name, check->limit->high, measure->unit, range, measure->unit);
}

static void review(const struct plan *plan, struct remarks *remarks)
{
	const struct plan_check *voltage = planned(plan, MEASURE_SUPPLY_VOLTAGE);
	const struct plan_check *idle = planned(plan, MEASURE_IDLE_CURRENT);
	const struct plan_check *shutdown = planned(plan, MEASURE_SHUTDOWN_CURRENT);

	if (voltage)
		review_resolution(voltage, ina228_voltage_error_v(fmax(voltage->limit->high, 0)),
				  remarks);
	if (idle) {
		review_resolution(idle, error_ma(&plan->supply, slow, fmax(idle->limit->high, 0)),
				  remarks);
		review_range(idle, plan->max_current_ma, remarks);
	}
	if (shutdown) {
		review_resolution(shutdown, 1000 * error_ma(&plan->sleep, quick, 0), remarks);
		review_range(shutdown, 1000 * ina228_range_ma(&plan->sleep), remarks);
	}
}

const struct step power_step = { .review = review, .take = take };
