/* Who is on which bus, bit and address; private to setup/. */
#ifndef SETUP_WIRING_H
#define SETUP_WIRING_H

#include "setup/draft.h"

/* The addresses that a part's straps choose among. */
struct straps {
	const char *part;
	unsigned first;
	unsigned step;
	unsigned count;
};

/* Gives PLAN_NONE, and no mistake, for a name that may be that of a refused section. */
MUST_CHECK enum status bus_find(const struct draft *draft, const char *name, size_t *bus,
				struct error *err);

/* The same, for `users` such as "sensors", which cannot be on SPI. */
MUST_CHECK enum status bus_find_i2c(const struct draft *draft, const char *name, const char *users,
				    size_t *bus, struct error *err);

/* False too if the bus or its protocol is not known. */
bool bus_speaks(const struct draft *draft, size_t bus, enum protocol protocol);

/* Reads the number of a free bit of that bus, and takes it. `user` must outlive the draft. */
MUST_CHECK enum status bus_claim_bit(struct draft *draft, size_t bus, const char *text,
				     const char *user, unsigned *bit, struct error *err);

MUST_CHECK enum status address_parse(const char *text, struct straps straps, uint8_t *address,
				     struct error *err);

/* Adds a mistake if another section has it. Does nothing unless the address was accepted. */
void bus_claim_address(struct draft *draft, const struct section *section, size_t bus,
		       uint8_t address);

#endif
