#include "setup/wiring.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bus/adapter.h"
#include "setup/names.h"

/* Bits 0 to 2 are the clock, data out and data in. */
#define FIRST_FREE_BIT 3

enum status bus_find(const struct draft *draft, const char *name, size_t *bus, struct error *err)
{
	struct lookup lookup = { .word = name };

	for (size_t i = 0; i < draft->plan.bus_count; i++) {
		if (name_compare(name, draft->buses[i].name) == 0) {
			*bus = i;
			return STATUS_OK;
		}
		lookup_offer(&lookup, draft->buses[i].name);
	}
	*bus = PLAN_NONE;
	if (draft->lost_section || draft->plan.bus_count == 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "the fixture has no bus named \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

bool bus_speaks(const struct draft *draft, size_t bus, enum protocol protocol)
{
	return bus != PLAN_NONE && section_accepted(draft->bus_sections[bus], "protocol") &&
	       draft->buses[bus].protocol == protocol;
}

enum status bus_find_i2c(const struct draft *draft, const char *name, const char *users,
			 size_t *bus, struct error *err)
{
	size_t found;

	TRY(bus_find(draft, name, &found, err));
	if (bus_speaks(draft, found, PROTOCOL_SPI))
		return FAILURE(err, STATUS_INPUT, "%s is an SPI bus, and %s need I2C", name, users);
	*bus = found;
	return STATUS_OK;
}

enum status bus_claim_bit(struct draft *draft, size_t bus, const char *text, const char *user,
			  unsigned *bit, struct error *err)
{
	const struct adapter_kind *adapter;

	TRY(count_parse(text, "", 0, 15, bit, err));
	if (*bit < FIRST_FREE_BIT)
		return FAILURE(err, STATUS_INPUT,
			       "bits 0 to 2 carry the bus itself; use bit %d or above",
			       FIRST_FREE_BIT);
	if (bus == PLAN_NONE)
		return STATUS_OK;
	adapter = adapter_kind(draft->buses[bus].id.model);
	if (section_accepted(draft->bus_sections[bus], "adapter") && *bit >= adapter->pins)
		return FAILURE(err, STATUS_INPUT, "the %s has no bit %u; use %d to %u",
			       adapter->name, *bit, FIRST_FREE_BIT, adapter->pins - 1);
	if (draft->bit_users[bus][*bit])
		return FAILURE(err, STATUS_INPUT, "%s:%u is already used for %s; choose a free bit",
			       draft->buses[bus].name, *bit, draft->bit_users[bus][*bit]);
	draft->bit_users[bus][*bit] = user;
	return STATUS_OK;
}

static bool straps_give(struct straps straps, unsigned long address)
{
	return address >= straps.first && (address - straps.first) % straps.step == 0 &&
	       (address - straps.first) / straps.step < straps.count;
}

static enum status refuse_address(const char *text, struct straps straps, struct error *err)
{
	char choices[96] = "";

	if (straps.step == 1 && straps.count > 1) {
		snprintf(choices, sizeof(choices), "0x%02X to 0x%02X", straps.first,
			 straps.first + straps.count - 1);
	} else {
		for (unsigned i = 0; i < straps.count; i++)
			snprintf(choices + strlen(choices), sizeof(choices) - strlen(choices),
				 "%s0x%02X", i ? ", " : "", straps.first + i * straps.step);
	}
	return FAILURE(err, STATUS_INPUT, "the %s cannot be at \"%s\"; it answers at %s",
		       straps.part, text, choices);
}

/* 0x50, 50h or 80. Bare digits are refused if they would be right as hexadecimal. */
enum status address_parse(const char *text, struct straps straps, uint8_t *address,
			  struct error *err)
{
	const char *prefixed = name_after(text, "0x");
	const char *digits = prefixed ? prefixed : text;
	const size_t length = strspn(digits, "0123456789abcdefABCDEF");
	const bool suffixed = !prefixed && name_compare(digits + length, "h") == 0;
	const bool marked = prefixed || suffixed;
	const unsigned long hex = strtoul(digits, NULL, 16);
	const bool decimal = !marked && strspn(digits, "0123456789") == length;
	const unsigned long value = decimal ? strtoul(digits, NULL, 10) : hex;

	if (length == 0 || (digits[length] && !suffixed))
		return refuse_address(text, straps, err);
	if (!marked && straps_give(straps, hex))
		return FAILURE(err, STATUS_INPUT, "is %s hexadecimal? If so, write 0x%02lX", text,
			       hex);
	if (straps_give(straps, value)) {
		*address = (uint8_t)value;
		return STATUS_OK;
	}
	if (straps_give(straps, value >> 1))
		return FAILURE(err, STATUS_INPUT,
			       "%s is an 8-bit address, with the read/write bit; write the 7-bit "
			       "one, 0x%02lX",
			       text, value >> 1);
	return refuse_address(text, straps, err);
}

void bus_claim_address(struct draft *draft, const struct section *section, size_t bus,
		       uint8_t address)
{
	if (bus == PLAN_NONE || !section_accepted(section, "address"))
		return;
	for (size_t i = 0; i < draft->address_count; i++) {
		const struct address_claim *other = &draft->addresses[i];

		if (other->bus != bus || other->address != address)
			continue;
		MISTAKE(draft->remarks, section_origin(section, "address"),
			"address: 0x%02X on bus %s is already that of [%s %s]; each part on a bus "
			"needs its own",
			address, draft->buses[bus].name, other->section->kind,
			other->section->name);
		return;
	}
	draft->addresses[draft->address_count++] = (struct address_claim){ bus, address, section };
}
