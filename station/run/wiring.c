#include "run/wiring.h"

bool bus_has_chips(const struct plan *plan, size_t bus)
{
	for (size_t i = 0; i < plan->chip_count; i++) {
		if (plan->chips[i].bus == bus)
			return true;
	}
	return plan->eeprom.fitted && plan->eeprom.bus == bus;
}

bool bus_has_sensors(const struct plan *plan, size_t bus)
{
	for (size_t i = 0; i < plan->zone_count; i++) {
		if (plan->zones[i].bus == bus)
			return true;
	}
	return (plan->supply.fitted && plan->supply.bus == bus) ||
	       (plan->sleep.fitted && plan->sleep.bus == bus);
}

bool pin_is_input(enum pin_role role)
{
	return role == PIN_INTB || role == PIN_PRESENT;
}

static bool is_output_on(const struct plan *plan, enum pin_role role, size_t bus)
{
	return plan->pins[role].wired && plan->pins[role].bus == bus && !pin_is_input(role);
}

/* Deasserted. But a reset line goes straight to the board, so it is low whichever that means. */
bool pin_rests_high(const struct plan *plan, enum pin_role role)
{
	return plan->pins[role].inverted && role != PIN_HOLD_RESET;
}

enum status open_bus(struct wiring *wiring, size_t index, struct error *err)
{
	const struct plan *plan = wiring->plan;
	struct bus_setup setup = { .spec = &plan->buses[index], .listener = wiring->listener };

	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		if (!is_output_on(plan, role, index))
			continue;
		setup.pins.output |= (uint16_t)(1U << plan->pins[role].bit);
		if (pin_rests_high(plan, role))
			setup.pins.value |= (uint16_t)(1U << plan->pins[role].bit);
	}
	for (size_t i = 0; i < plan->chip_count; i++) {
		if (plan->chips[i].bus == index && setup.spec->protocol == PROTOCOL_SPI)
			setup.selects |= (uint16_t)(1U << plan->chips[i].select);
	}
	bus_close(wiring->buses[index]);
	wiring->buses[index] = NULL;
	return bus_open(wiring->host, &setup, &wiring->buses[index], err);
}

/* Power comes first among the pins, and the sensors' own bus stays as it is. */
static enum status rest_bus(struct wiring *wiring, size_t index, struct error *err)
{
	const struct plan *plan = wiring->plan;
	struct bus *bus = wiring->buses[index];

	if (!bus)
		return open_bus(wiring, index, err);
	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		if (is_output_on(plan, role, index))
			bus_set_pin(bus, plan->pins[role].bit, pin_rests_high(plan, role));
	}
	if (bus_has_chips(plan, index))
		bus_park(bus);
	return bus_commit(bus, err) == STATUS_STATION ? open_bus(wiring, index, err) : STATUS_OK;
}

static enum status expect_pin(struct wiring *wiring, enum pin_role role, bool asserted,
			      struct error *err)
{
	const struct plan_pin *pin = &wiring->plan->pins[role];
	bool found = false;

	TRY(wiring_get_pin(wiring, role, &found, err));
	if (found == asserted)
		return STATUS_OK;
	return FAILURE(err, STATUS_STATION, "the %s pin (%s:%u) is stuck %s; check it for a short",
		       pin_role_name(role), wiring->plan->buses[pin->bus].name, pin->bit,
		       found != pin->inverted ? "high" : "low");
}

static enum status cut_power(struct wiring *wiring, struct error *err)
{
	const size_t index = wiring->plan->pins[PIN_POWER].bus;

	TRY(rest_bus(wiring, index, err));

	const enum status status = expect_pin(wiring, PIN_POWER, false, err);

	/* Opening it again sets the pin, and proves that the command ran. */
	return bus_broken(wiring->buses[index]) ? open_bus(wiring, index, err) : status;
}

/* Carries on past a failure, and reports the first. */
enum status wiring_make_safe(struct wiring *wiring, struct error *err)
{
	const struct plan_pin *power = &wiring->plan->pins[PIN_POWER];
	enum status status = power->wired ? cut_power(wiring, err) : STATUS_OK;

	if (status == STATUS_OK)
		wiring->power_on = false;
	for (size_t i = 0; i < wiring->plan->bus_count; i++) {
		struct error later;

		if (power->wired && power->bus == i)
			continue;
		if (rest_bus(wiring, i, status == STATUS_OK ? err : &later) != STATUS_OK)
			status = STATUS_STATION;
	}
	return status;
}

void wiring_disconnect(struct wiring *wiring)
{
	for (size_t i = 0; i < wiring->plan->bus_count; i++) {
		bus_close(wiring->buses[i]);
		wiring->buses[i] = NULL;
	}
}

static enum status bus_of_pin(const struct wiring *wiring, enum pin_role role, struct bus **bus,
			      struct error *err)
{
	const size_t index = wiring->plan->pins[role].bus;

	*bus = wiring->buses[index];
	if (*bus)
		return STATUS_OK;
	return FAILURE(err, STATUS_STATION, "bus %s: the adapter is not open",
		       wiring->plan->buses[index].name);
}

enum status wiring_set_pin(struct wiring *wiring, enum pin_role role, bool asserted,
			   struct error *err)
{
	const struct plan_pin *pin = &wiring->plan->pins[role];
	struct bus *bus = NULL;

	if (!pin->wired)
		return STATUS_OK;
	TRY(bus_of_pin(wiring, role, &bus, err));
	wiring->power_on |= role == PIN_POWER && asserted;
	bus_set_pin(bus, pin->bit, asserted != pin->inverted);
	TRY(bus_commit(bus, err));
	/* Only this pin is read back: the board could be what holds another. */
	return role == PIN_POWER ? expect_pin(wiring, role, asserted, err) : STATUS_OK;
}

enum status wiring_get_pin(struct wiring *wiring, enum pin_role role, bool *asserted,
			   struct error *err)
{
	const struct plan_pin *pin = &wiring->plan->pins[role];
	struct bus *bus = NULL;
	uint8_t high = 0;

	TRY(bus_of_pin(wiring, role, &bus, err));
	bus_get_pin(bus, pin->bit, &high);
	TRY(bus_commit(bus, err));
	*asserted = (high != 0) != pin->inverted;
	return STATUS_OK;
}
