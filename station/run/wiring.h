/* A fixture's adapters: its buses and its pins, and their safe state. */
#ifndef RUN_WIRING_H
#define RUN_WIRING_H

#include "bus/bus.h"

/* Start from zeros, but for the first three. */
struct wiring {
	const struct plan *plan;
	struct host host;
	struct bus_listener listener;
	struct bus *buses[PLAN_MAX_BUSES]; /* NULL while closed */
	bool power_on;                     /* from switching on until switching off is proved */
};

/* Opens one bus afresh, parked and with its pins safe. */
MUST_CHECK enum status open_bus(struct wiring *wiring, size_t index, struct error *err);

/* The pins stay as they are. */
void wiring_disconnect(struct wiring *wiring);

/* Does nothing for a pin that is not wired. */
MUST_CHECK enum status wiring_set_pin(struct wiring *wiring, enum pin_role role, bool asserted,
				      struct error *err);

/* The pin must be wired. */
MUST_CHECK enum status wiring_get_pin(struct wiring *wiring, enum pin_role role, bool *asserted,
				      struct error *err);

/*
 * Switches the board off, then takes low every line that could feed it. A channel that is
 * closed or does not answer is opened afresh, so this is also how a fixture is connected.
 */
MUST_CHECK enum status wiring_make_safe(struct wiring *wiring, struct error *err);

bool pin_is_input(enum pin_role role);

/* An output's level with the board off. */
bool pin_rests_high(const struct plan *plan, enum pin_role role);

/* Whether it goes to the board: to a driver, or to the EEPROM. */
bool bus_has_chips(const struct plan *plan, size_t bus);
bool bus_has_sensors(const struct plan *plan, size_t bus);

#endif
