#include "run/bring_up.h"

#include <math.h>

#include "sensors/aperture.h"

/* The board's capacitors charge, and the filter forgets it, before the limit applies. */
#define INRUSH_US 20000
#define SWITCH_OFF_TRIES 8
#define SDB_US 1000
#define IICRST_US 200
#define DISCHARGE_US 200000

/* How far a supply with no limit of its own may move in a run. */
#define MOST_SUPPLY_CHANGE 0.1

/* A killed run may have left a device in the middle of a byte. */
enum status wake_bus(struct rig *rig, size_t index, struct error *err)
{
	struct bus *bus = rig->wiring.buses[index];

	bus_wake(bus);

	const enum status status = bus_commit(bus, err);

	if (bus_fault(bus) != BUS_SDA_LOW)
		return status;
	bus_clear(bus);
	return bus_commit(bus, err);
}

static enum status start_sensors(struct rig *rig, struct error *err)
{
	const struct plan *plan = rig->plan;
	struct bus *const *buses = rig->wiring.buses;

	for (size_t i = 0; i < plan->bus_count; i++) {
		const enum status status =
			bus_has_sensors(plan, i) ? wake_bus(rig, i, err) : STATUS_OK;

		if (status == STATUS_BOARD)
			return FAILURE(err, STATUS_STATION,
				       "%s with the board off: check the pull-ups and the sensors",
				       err->message);
		TRY(status);
	}
	if (plan->supply.fitted)
		TRY(ina228_start(&rig->supply, "supply", &plan->supply, buses[plan->supply.bus],
				 rig->host, plan->max_current_ma, err));
	if (plan->sleep.fitted)
		TRY(ina228_start(&rig->sleep, "sleep", &plan->sleep, buses[plan->sleep.bus],
				 rig->host, INFINITY, err));
	for (size_t i = 0; i < plan->zone_count; i++)
		TRY(opt4_start(&rig->lights[i], &plan->zones[i], buses[plan->zones[i].bus],
			       rig->host, err));
	return STATUS_OK;
}

enum status check_supply(struct rig *rig, struct error *err)
{
	const struct check_range range = rig->plan->checks_of[MEASURE_SUPPLY_VOLTAGE];
	/* With no limit of the user's, the range that all five parts are rated for. */
	const struct plan_limit rated = { .low = 2.7, .high = 5.5 };
	const struct plan_limit *limit =
		range.count > 0 ? rig->plan->checks[range.first].limit : &rated;
	double volts = 0;

	TRY(rig_read_voltage(rig, &volts, err));

	const double error_v = ina228_voltage_error_v(volts);

	if (volts - error_v < limit->low)
		return FAILURE(err, STATUS_STATION,
			       "the supply is at %.3f V, too low for the %g V limit", volts,
			       limit->low);
	if (volts + error_v > limit->high)
		return FAILURE(err, STATUS_STATION,
			       "the supply is at %.3f V, too high for the %g V limit", volts,
			       limit->high);
	if (rig->first_volts == 0)
		rig->first_volts = volts;
	if (range.count == 0 && fabs(volts / rig->first_volts - 1) > MOST_SUPPLY_CHANGE)
		return FAILURE(err, STATUS_STATION, "the supply has moved from %.3f V to %.3f V",
			       rig->first_volts, volts);
	return STATUS_OK;
}

/* The last board's current may still be in the filter, so a first high reading is repeated. */
static enum status check_switch_is_open(struct rig *rig, struct error *err)
{
	const struct plan_monitor *spec = &rig->plan->supply;
	double current_ma = 0;

	TRY(rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &current_ma, err));
	if (fabs(current_ma) > ina228_zero_ma(spec)) {
		TRY(rig_wait(rig, INRUSH_US + aperture_decay_us(spec, 1e-4), err));
		TRY(rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &current_ma, err));
	}
	if (fabs(current_ma) > ina228_zero_ma(spec))
		return SENSOR_FAILURE(
			&rig->supply.sensor, err,
			"reads %.2f mA with the board switched off: check the load switch, "
			"the polarity of the power pin and the shunt's sense lines",
			current_ma);
	return STATUS_OK;
}

enum status bring_up_fixture(struct rig *rig, struct error *err)
{
	TRY(start_sensors(rig, err));
	if (!rig->plan->supply.fitted)
		return STATUS_OK;
	TRY(check_supply(rig, err));
	return rig->plan->pins[PIN_POWER].wired ? check_switch_is_open(rig, err) : STATUS_OK;
}

/* The charge that the board's capacitors take is the first proof that the shunt is in circuit. */
static enum status ride_out_inrush(struct rig *rig, struct error *err)
{
	const struct window window = { .time_code = 7, .average_code = 1 };

	TRY(ina228_trigger(&rig->supply, window, err));
	TRY(wiring_set_pin(&rig->wiring, PIN_POWER, true, err));
	TRY(rig_wait(rig, INRUSH_US, err));
	if (bus_has_chips(rig->plan, rig->plan->supply.bus))
		TRY(wake_bus(rig, rig->plan->supply.bus, err));
	TRY(ina228_poll(&rig->supply, err));
	rig->current_seen = ina228_current_ma(&rig->supply) > ina228_zero_ma(&rig->plan->supply);
	rig->supply.over_limit = false;
	return STATUS_OK;
}

enum status switch_on(struct rig *rig, struct error *err)
{
	const int64_t startup_us = (int64_t)(rig->plan->startup_s * 1e6);

	TRY(wiring_set_pin(&rig->wiring, PIN_HOLD_RESET, true, err));
	if (!rig->plan->supply.fitted) {
		TRY(wiring_set_pin(&rig->wiring, PIN_POWER, true, err));
		return rig_wait(rig, startup_us, err);
	}
	TRY(ride_out_inrush(rig, err));
	rig->watching = true;
	/* A short is caught here, before the chips' silence could be taken for the cause. */
	TRY(rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &(double){ 0 }, err));
	return rig_wait(rig, startup_us - INRUSH_US, err);
}

/* A monitor that misses the board's current would miss a short too, and call every LED dead. */
static enum status prove_shunt(struct rig *rig, struct error *err)
{
	double current_ma = 0;

	if (!rig->plan->supply.fitted || rig->current_seen)
		return STATUS_OK;
	TRY(rig_wait(rig, SDB_US + aperture_decay_us(&rig->plan->supply, 0.1), err));
	TRY(rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &current_ma, err));
	if (current_ma > ina228_zero_ma(&rig->plan->supply))
		return STATUS_OK;
	return SENSOR_FAILURE(&rig->supply.sensor, err,
			      "reads %.2f mA with the chips awake: check that the board is fed "
			      "through the shunt, and the sense lines and SDB",
			      current_ma);
}

static enum status wake_board_buses(struct rig *rig, struct error *err)
{
	for (size_t i = 0; i < rig->plan->bus_count; i++) {
		if (bus_has_chips(rig->plan, i))
			TRY(wake_bus(rig, i, err));
	}
	return STATUS_OK;
}

static enum status power_up(struct rig *rig, struct error *err)
{
	TRY(switch_on(rig, err));
	if (rig->plan->pins[PIN_IICRST].wired) {
		TRY(wiring_set_pin(&rig->wiring, PIN_IICRST, true, err));
		TRY(rig_wait(rig, IICRST_US, err));
		TRY(wiring_set_pin(&rig->wiring, PIN_IICRST, false, err));
	}
	return wake_board_buses(rig, err);
}

enum status recheck_fixture(struct rig *rig, struct error *err)
{
	rig->watching = false;
	TRY(wiring_make_safe(&rig->wiring, err));
	TRY(rig_wait(rig, DISCHARGE_US, err));
	return bring_up_fixture(rig, err);
}

static enum status power_cycle(struct rig *rig, struct error *err)
{
	TRY(recheck_fixture(rig, err));
	return power_up(rig, err);
}

static enum status wait_for_chip(void *rig, int64_t us, struct error *err)
{
	return rig_wait(rig, us, err);
}

static enum status raise_sdb(struct rig *rig, struct error *err)
{
	TRY(wiring_set_pin(&rig->wiring, PIN_SDB, true, err));
	return rig_wait(rig, SDB_US, err);
}

/* Every chip is asked, so that one visit to the repair bench mends them all. */
static enum status probe_chips(struct rig *rig, struct error *err)
{
	const struct plan *plan = rig->plan;
	size_t silent = 0;

	for (size_t i = 0; i < plan->chip_count; i++) {
		struct chip *chip = &rig->chips[i];

		chip_init(chip, plan, i, rig->wiring.buses[plan->chips[i].bus],
			  (struct waiter){ wait_for_chip, rig });

		const enum status status = chip_probe(chip, err);

		if (status == STATUS_BOARD && rig_stuck_bus(rig) == PLAN_NONE) {
			rig->complaints[i] = *err;
			silent++;
			continue;
		}
		TRY(rig_chip_did(rig, i, status, err));
	}
	return silent == 0 ? STATUS_OK : STATUS_BOARD;
}

enum status bring_up_board(struct rig *rig, struct error *err)
{
	enum status status = power_up(rig, err);

	/* Nine clocks did not free it. The board is blamed only if a fresh start does not either.
	 */
	if (status != STATUS_OK && rig_stuck_bus(rig) != PLAN_NONE &&
	    rig->plan->pins[PIN_POWER].wired)
		status = power_cycle(rig, err);
	TRY(status);
	TRY(raise_sdb(rig, err));
	TRY(probe_chips(rig, err));
	TRY(start_chips(rig, err));
	return prove_shunt(rig, err);
}

/*
 * The chips are still awake, so their current shows whether the switch has opened. Shut down they
 * would draw too little to tell.
 */
enum status prove_switch_opens(struct rig *rig, struct error *err)
{
	const struct plan_monitor *spec = &rig->plan->supply;

	TRY(wiring_set_pin(&rig->wiring, PIN_POWER, false, err));
	for (unsigned i = 0; i < SWITCH_OFF_TRIES; i++) {
		host_wait_us(&rig->host, aperture_decay_us(spec, 0.2));
		TRY(ina228_read_now(&rig->supply, INA228_ONE_CONVERSION, err));
		if (ina228_current_ma(&rig->supply) < ina228_zero_ma(spec))
			return STATUS_OK;
	}
	return FAILURE(
		err, STATUS_STATION,
		STILL_POWERED
		": %.2f mA flows with the power pin off, so check the load switch and the monitor",
		ina228_current_ma(&rig->supply));
}

static enum status set_running(struct rig *rig, bool masters, bool running, struct error *err)
{
	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		if ((rig->plan->chips[i].sync == SYNC_MASTER) == masters)
			TRY(rig_chip_did(rig, i, chip_set_running(&rig->chips[i], running, err),
					 err));
	}
	return STATUS_OK;
}

/* The datasheets want every SYNC slave set up before the master gives its clock. */
enum status start_chips(struct rig *rig, struct error *err)
{
	TRY(raise_sdb(rig, err));
	for (size_t i = 0; i < rig->plan->chip_count; i++)
		TRY(rig_chip_did(rig, i, chip_configure(&rig->chips[i], err), err));
	TRY(set_running(rig, false, true, err));
	return set_running(rig, true, true, err);
}

enum status stop_chips(struct rig *rig, struct error *err)
{
	TRY(set_running(rig, true, false, err));
	TRY(set_running(rig, false, false, err));
	return wiring_set_pin(&rig->wiring, PIN_SDB, false, err);
}
