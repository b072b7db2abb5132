/* The [eeprom] section of a board file. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "calibration/image.h"
#include "chips/part.h"
#include "setup/names.h"
#include "setup/quantity.h"
#include "setup/wiring.h"

#define FIRST_ADDRESS 0x50
#define ADDRESS_COUNT 8

static enum status key_part(const struct key_input *in, struct error *err)
{
	static const char *const names[] = { "24C02", "24C04",  "24C08",  "24C16", "24C32",
					     "24C64", "24C128", "24C256", "24C512" };
	/* The smallest among the usual makers'. */
	static const unsigned pages[COUNT_OF(names)] = { 8, 16, 16, 16, 32, 32, 64, 64, 128 };
	struct plan_eeprom *eeprom = in->target;
	size_t part;

	TRY(key_choose(in, names, COUNT_OF(names), &part, err));
	eeprom->part_name = names[part];
	eeprom->size = 256U << part;
	eeprom->page_size = pages[part];
	/* Up to the 24C16, each 256 bytes answer on an address of their own. */
	eeprom->address_count = eeprom->size <= 2048 ? eeprom->size / 256 : 1;
	return STATUS_OK;
}

static enum status key_eeprom_bus(const struct key_input *in, struct error *err)
{
	return bus_find_i2c(in->draft, in->text, "EEPROMs", in->field, err);
}

static enum status key_address(const struct key_input *in, struct error *err)
{
	struct plan_eeprom *eeprom = in->target;
	const struct straps straps = { eeprom->part_name, FIRST_ADDRESS, eeprom->address_count,
				       ADDRESS_COUNT / eeprom->address_count };

	return address_parse(in->text, straps, &eeprom->address, err);
}

/* A power cut spoils the whole page that is being written, so the record starts a page. */
static enum status key_offset(const struct key_input *in, struct error *err)
{
	struct plan_eeprom *eeprom = in->target;
	const char *digits = name_after(in->text, "0x");
	unsigned long offset = 0;

	if (digits) {
		const size_t length = strspn(digits, "0123456789abcdefABCDEF");

		offset = length > 0 && !digits[length] ? strtoul(digits, NULL, 16) : ULONG_MAX;
	} else {
		unsigned number;

		TRY(count_parse(in->text, "", 0, eeprom->size - 1, &number, err));
		offset = number;
	}
	if (offset >= eeprom->size || offset % eeprom->page_size != 0)
		return FAILURE(err, STATUS_INPUT,
			       "%s does not begin a page of the %s; give a multiple of %u below %u",
			       in->text, eeprom->part_name, eeprom->page_size, eeprom->size);
	eeprom->offset = (unsigned)offset;
	return STATUS_OK;
}

static const struct key keys[] = {
	{ "part", key_part, .required = "24C32" },
	{ "bus", key_eeprom_bus, .offset = offsetof(struct plan_eeprom, bus),
	  .required = "sensors" },
	{ "address", key_address, .required = "0x50", .needs = "part" },
	{ "offset", key_offset, .needs = "part" },
};

/* The first address that both the EEPROM and the part, however it is strapped, answer on; or 0. */
static unsigned first_clash(const struct plan_eeprom *eeprom, const struct part *part)
{
	for (unsigned i = 0; i < part->address_count; i++) {
		const unsigned address = part->first_address + i * part->address_step;

		if (address >= eeprom->address && address < eeprom->address + eeprom->address_count)
			return address;
	}
	return 0;
}

/* A write to a driver's register is also a valid write to an EEPROM. */
static void check_clash(struct draft *draft, const struct section *section)
{
	const struct plan_eeprom *eeprom = &draft->plan.eeprom;

	for (size_t i = 0; i < draft->plan.chip_count; i++) {
		const struct plan_chip *chip = &draft->chips[i];
		const unsigned clash = chip->part && chip->bus == eeprom->bus
					       ? first_clash(eeprom, chip->part)
					       : 0;

		if (clash == 0)
			continue;
		MISTAKE(draft->remarks, section_origin(section, "address"),
			"address: the %s answers at 0x%02X, which can clash with %s: an %s may be "
			"strapped there, and its commands would overwrite the EEPROM; put the "
			"EEPROM "
			"on another bus%s",
			eeprom->part_name, clash, chip->name, chip->part_name,
			chip->part->address_step > 1 ? " or address" : "");
		return;
	}
}

static void check_room(struct draft *draft, const struct section *section)
{
	const struct plan_eeprom *eeprom = &draft->plan.eeprom;
	size_t positions = 0;

	for (size_t i = 0; i < draft->plan.chip_count; i++)
		positions += (size_t)draft->chips[i].sw_count * draft->chips[i].cs_count;

	const size_t size = image_size(draft->plan.chip_count, positions);

	if (size > eeprom->size - eeprom->offset)
		MISTAKE(draft->remarks,
			section_origin(section, eeprom->offset > 0 ? "offset" : "part"),
			"the calibration record takes %zu bytes, but the %s has %u from offset %u; "
			"use a larger part%s",
			size, eeprom->part_name, eeprom->size - eeprom->offset, eeprom->offset,
			size <= eeprom->size ? " or a lower offset" : "");
}

void eeprom_section_read(struct draft *draft, struct section *section)
{
	struct plan_eeprom *eeprom = &draft->plan.eeprom;

	*eeprom = (struct plan_eeprom){ .fitted = true, .bus = PLAN_NONE };
	keys_read(draft, section, keys, COUNT_OF(keys), eeprom);
	if (section_accepted(section, "address") && eeprom->bus != PLAN_NONE)
		check_clash(draft, section);
	if (section_accepted(section, "part"))
		check_room(draft, section);
}
