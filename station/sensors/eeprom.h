/* A 24Cxx serial EEPROM on the board. Every fault of its own is STATUS_BOARD. */
#ifndef SENSORS_EEPROM_H
#define SENSORS_EEPROM_H

#include "chips/chip.h"

struct eeprom {
	const struct plan_eeprom *spec;
	struct bus *bus;
	struct waiter waiter;
};

/*
 * Puts the record at the plan's offset, and reads it back. The start of what was there is wiped
 * first and the record's own start goes in last, so a write cut short leaves the old record, the
 * new one or none that is valid.
 */
MUST_CHECK enum status eeprom_store(const struct eeprom *eeprom, const uint8_t *record, size_t size,
				    struct error *err);

#endif
