#include "run/blame.h"

#include <stdio.h>

#include "run/bring_up.h"

static enum status blame_overcurrent(struct rig *rig, struct error *err)
{
	const struct plan *plan = rig->plan;
	const double current_ma = ina228_current_ma(&rig->supply);
	char amount[64] = "";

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

static enum status blame_stuck_bus(struct rig *rig, size_t index, struct error *err)
{
	const char *line = bus_fault(rig->wiring.buses[index]) == BUS_SDA_LOW ? "SDA" : "SCL";

	error_set(err, "%s of bus %s is held low", line, rig->plan->buses[index].name);
	record_add_finding(
		rig->record, (struct finding){ .cause = "bus_stuck", .chip = PLAN_NONE },
		"%s: look for a short from %s to ground or to the next pin, or a damaged chip",
		err->message, line);
	return STATUS_BOARD;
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
			record_add_finding(
				rig->record, finding,
				"%s does not answer at 0x%02X (%s): check that it is fitted, its "
				"supply, and its SDA, SCL and ADDR pins",
				chip->name, chip->address, rig->complaints[i].message);
	}
	return STATUS_BOARD;
}

/* Chips also fall silent when the board shorts its supply, or when the supply fails by itself. */
static enum status check_supply_again(struct rig *rig, struct error *err)
{
	struct error why;
	double current_ma = 0;
	enum status status =
		rig_read_current(rig, &rig->supply, INA228_ONE_CONVERSION, &current_ma, &why);

	if (status == STATUS_OK)
		status = check_supply(rig, &why);
	if (status != STATUS_STATION || rig->supply.over_limit)
		return STATUS_OK;
	*err = why;
	return status;
}

enum status blame_stop(struct rig *rig, enum status status, struct error *err)
{
	const size_t stuck = rig_stuck_bus(rig);

	if (rig->watching && rig->supply.over_limit)
		return blame_overcurrent(rig, err);
	/* Sensors on a shared bus answered with the board off, so this is the board's doing too. */
	if (stuck != PLAN_NONE && (status == STATUS_BOARD || rig->wiring.power_on))
		return blame_stuck_bus(rig, stuck, err);
	if (status != STATUS_BOARD)
		return status;
	if (rig->watching)
		TRY(check_supply_again(rig, err));
	return rig->watching && rig->supply.over_limit ? blame_overcurrent(rig, err)
						       : blame_chips(rig);
}
