#include "run/blame.h"

#include <stdio.h>

#include "run/bring_up.h"

/* Of a check of the fixture: one that was cut short has proven nothing either. */
static bool leaves_board_unproven(enum status status)
{
	return status == STATUS_STATION || status == STATUS_ABORTED;
}

/* A monitor that is stuck at full scale goes on reading so with the board off. */
static enum status blame_overcurrent(struct rig *rig, struct error *err)
{
	const struct plan *plan = rig->plan;
	const double current_ma = ina228_current_ma(&rig->supply);
	char amount[64] = "";
	const enum status status =
		plan->pins[PIN_POWER].wired ? recheck_fixture(rig, err) : STATUS_OK;

	if (leaves_board_unproven(status)) {
		error_prefix(err, "too much current, and then");
		return status;
	}

	if (current_ma >= ina228_range_ma(&plan->supply))
		snprintf(amount, sizeof(amount), " (beyond the monitor's range)");
	else if (current_ma > plan->max_current_ma)
		snprintf(amount, sizeof(amount), " (%.0f mA)", current_ma);
	error_set(err, "The board drew more than %.0f mA%s", plan->max_current_ma, amount);
	record_add_finding(rig->record,
			   (struct finding){ .cause = "overcurrent", .chip = PLAN_NONE },
			   "%s: look for a short across the supply%s", err->message,
			   rig->step == STEP_POWER ? " or a part fitted the wrong way round"
						   : " or a set resistor that is far too small");
	return STATUS_BOARD;
}

static enum status blame_stuck_bus(struct rig *rig, size_t index, enum bus_fault fault,
				   struct error *err)
{
	const char *line = fault == BUS_SDA_LOW ? "SDA" : "SCL";

	error_set(err, "%s of bus %s is held low", line, rig->plan->buses[index].name);
	record_add_finding(
		rig->record, (struct finding){ .cause = "bus_stuck", .chip = PLAN_NONE },
		"%s: look for a short from %s to ground or to the next pin, or a damaged chip",
		err->message, line);
	return STATUS_BOARD;
}

static bool is_declared(const struct plan *plan, size_t bus, unsigned address)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		if (plan->chips[i].bus == bus && plan->chips[i].address == address)
			return true;
	}
	return false;
}

/* An address of the part's that answers and should not, or 0. It is only read, never written. */
static unsigned find_stray_address(struct rig *rig, const struct plan_chip *chip)
{
	struct bus *bus = rig->wiring.buses[chip->bus];
	struct error ignored;
	uint8_t byte = 0;

	for (unsigned i = 0; i < chip->part->address_count && rig_look(rig, &ignored) == STATUS_OK;
	     i++) {
		const unsigned address = chip->part->first_address + i * chip->part->address_step;

		if (is_declared(rig->plan, chip->bus, address))
			continue;
		bus_transfer(bus,
			     &(struct transfer){ .target = address, .in = &byte, .in_size = 1 });
		if (bus_commit(bus, &ignored) == STATUS_OK)
			return address;
	}
	return 0;
}

static void blame_i2c_chip(struct rig *rig, size_t index)
{
	const struct plan_chip *chip = &rig->plan->chips[index];
	const struct finding finding = { .cause = "no_response", .chip = index };
	const unsigned stray = rig->step == STEP_POWER ? find_stray_address(rig, chip) : 0;

	if (stray != 0)
		record_add_finding(
			rig->record, finding,
			"%s does not answer at 0x%02X, but something does at 0x%02X: check how its "
			"ADDR pins are strapped, or else that it is fitted",
			chip->name, chip->address, stray);
	else
		record_add_finding(rig->record, finding,
				   "%s does not answer at 0x%02X (%s): check that it is fitted, "
				   "its supply, and "
				   "its SDA, SCL and ADDR pins",
				   chip->name, chip->address, rig->complaints[index].message);
}

static enum status blame_chips(struct rig *rig)
{
	for (size_t i = 0; i < rig->plan->chip_count; i++) {
		const struct plan_chip *chip = &rig->plan->chips[i];
		const struct finding finding = { .cause = "no_response", .chip = i };

		if (rig->complaints[i].message[0] == '\0')
			continue;
		if (rig->plan->buses[chip->bus].protocol == PROTOCOL_SPI)
			record_add_finding(
				rig->record, finding,
				"%s does not answer (%s): check that it is fitted, its supply, "
				"and its SEL, CS, SCK, MOSI and MISO pins",
				chip->name, rig->complaints[i].message);
		else
			blame_i2c_chip(rig, i);
	}
	return STATUS_BOARD;
}

/* A sensor that had only lost its place is freed by the recheck, so the board must do it again. */
static enum status jam_again(struct rig *rig, size_t stuck, struct error *err)
{
	const struct plan *plan = rig->plan;

	TRY(recheck_fixture(rig, err));

	const enum status status = bring_up_board(rig, err);

	/* With the board off again by now, it is the fixture that has jammed. */
	if (rig_stuck_bus(rig) == stuck && (status == STATUS_BOARD || rig->wiring.power_on)) {
		/* A monitor on that bus can no longer be asked. */
		rig->watching &= plan->supply.bus != stuck;
		return STATUS_OK;
	}
	if (leaves_board_unproven(status))
		return status;
	return FAILURE(err, STATUS_STATION,
		       "bus %s was held low, and is free again: either a sensor on it or the board "
		       "may have done that",
		       plan->buses[stuck].name);
}

/*
 * Chips also fall silent, and their bus low, when the board shorts its supply, the supply fails by
 * itself or a sensor hangs. Sensors on the stuck bus can be asked only once the board is off.
 */
static enum status check_fixture_again(struct rig *rig, size_t stuck, struct error *err)
{
	const struct plan *plan = rig->plan;

	if (plan->supply.fitted && plan->supply.bus != stuck) {
		TRY(rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &(double){ 0 },
				     err));
		TRY(check_supply(rig, err));
	}
	return stuck != PLAN_NONE && bus_has_sensors(plan, stuck) ? jam_again(rig, stuck, err)
								  : STATUS_OK;
}

static bool drew_too_much(const struct rig *rig)
{
	return rig->watching && rig->supply.over_limit;
}

enum status blame_stop(struct rig *rig, enum status status, struct error *err)
{
	const size_t stuck = rig_stuck_bus(rig);
	const enum bus_fault fault =
		stuck == PLAN_NONE ? BUS_SOUND : bus_fault(rig->wiring.buses[stuck]);

	/* Sensors on a shared bus answered with the board off, so the board is the suspect. */
	if (stuck != PLAN_NONE && rig->wiring.power_on && status == STATUS_STATION)
		status = STATUS_BOARD;
	if (status == STATUS_BOARD && !drew_too_much(rig) &&
	    (rig->watching || stuck != PLAN_NONE)) {
		struct error why;
		const enum status again = check_fixture_again(rig, stuck, &why);

		if (leaves_board_unproven(again)) {
			*err = why;
			status = again;
		}
	}
	if (drew_too_much(rig))
		return blame_overcurrent(rig, err);
	if (status != STATUS_BOARD)
		return status;
	return stuck == PLAN_NONE ? blame_chips(rig) : blame_stuck_bus(rig, stuck, fault, err);
}
