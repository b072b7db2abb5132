/* A 24C02 to 24C512 on the board. */
#ifndef SIM_EEPROM_H
#define SIM_EEPROM_H

#include <stddef.h>

#include "sim/i2c.h"

#define SIM_EEPROM_MOST_BYTES 65536
#define SIM_EEPROM_LONGEST_PAGE 128

struct sim;

struct sim_eeprom {
	struct sim *sim;
	uint8_t cells[SIM_EEPROM_MOST_BYTES];
	size_t pointer;

	unsigned block; /* of the latest bus address */
	unsigned heard; /* bytes of this write */
	size_t page_at;
	uint8_t page[SIM_EEPROM_LONGEST_PAGE]; /* as it will be after the write cycle */
	int64_t busy_until_ns;

	bool absent;
	bool write_protected;
	bool hangs;
	bool has_worn_cell;
	size_t worn_cell;
};

extern const struct sim_i2c_ops sim_eeprom_i2c;

/* A new part: blank, and with no fault. */
void sim_eeprom_manufacture(struct sim_eeprom *eeprom, struct sim *sim);

/* Whether the plan's EEPROM is at this address of that bus. If so, the block is selected. */
bool sim_eeprom_select(struct sim_eeprom *eeprom, size_t bus, uint8_t address);

void sim_eeprom_lose_power(struct sim_eeprom *eeprom);

#endif
