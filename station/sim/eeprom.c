#include "sim/eeprom.h"

#include <stdlib.h>
#include <string.h>

#include "sim/fault_kinds.h"
#include "sim/world.h"

/* The datasheets' longest. */
#define WRITE_CYCLE_NS (5 * SIM_MS)

/* The number in the part's name is its kilobits. */
static size_t capacity(const struct sim_eeprom *eeprom)
{
	return strtoul(eeprom->sim->plan->eeprom.part_name + strlen("24C"), NULL, 10) * 1024 / 8;
}

static size_t page_bytes(const struct sim_eeprom *eeprom)
{
	const size_t kilobits = capacity(eeprom) / 128;

	if (kilobits <= 16)
		return kilobits == 2 ? 8 : 16;
	return kilobits <= 64 ? 32 : kilobits <= 256 ? 64 : 128;
}

static unsigned pointer_bytes(const struct sim_eeprom *eeprom)
{
	return capacity(eeprom) >= 4096 ? 2 : 1;
}

void sim_eeprom_manufacture(struct sim_eeprom *eeprom, struct sim *sim)
{
	*eeprom = (struct sim_eeprom){ .sim = sim };
	memset(eeprom->cells, 0xFF, sizeof(eeprom->cells));
}

bool sim_eeprom_select(struct sim_eeprom *eeprom, size_t bus, uint8_t address)
{
	const struct plan_eeprom *plan = &eeprom->sim->plan->eeprom;

	if (!plan->fitted || plan->bus != bus || address < plan->address)
		return false;
	eeprom->block = (unsigned)(address - plan->address);
	return eeprom->block < (pointer_bytes(eeprom) == 1 ? capacity(eeprom) / 256 : 1);
}

static bool is_busy(const struct sim_eeprom *eeprom)
{
	return eeprom->sim->now_ns < eeprom->busy_until_ns;
}

static bool i2c_start(void *device, bool reading)
{
	struct sim_eeprom *eeprom = device;

	(void)reading;
	eeprom->heard = 0;
	return eeprom->sim->board.alive && !eeprom->absent && !is_busy(eeprom);
}

/* Data wraps round within its page. */
static void i2c_write(void *device, uint8_t byte)
{
	struct sim_eeprom *eeprom = device;
	const size_t page = page_bytes(eeprom);

	if (++eeprom->heard <= pointer_bytes(eeprom)) {
		const size_t high = eeprom->heard == 1 ? eeprom->block : eeprom->pointer;

		eeprom->pointer = (high << 8 | byte) % capacity(eeprom);
		eeprom->page_at = eeprom->pointer / page * page;
		memcpy(eeprom->page, &eeprom->cells[eeprom->page_at], page);
		return;
	}
	eeprom->page[eeprom->pointer % page] = byte;
	eeprom->pointer = eeprom->page_at + (eeprom->pointer + 1) % page;
}

/* Only a STOP begins the write cycle. A protected part acknowledges all, and does nothing. */
static void i2c_stop(void *device)
{
	struct sim_eeprom *eeprom = device;

	if (eeprom->heard <= pointer_bytes(eeprom) || eeprom->write_protected)
		return;
	memcpy(&eeprom->cells[eeprom->page_at], eeprom->page, page_bytes(eeprom));
	eeprom->busy_until_ns = eeprom->hangs ? SIM_NEVER : eeprom->sim->now_ns + WRITE_CYCLE_NS;
}

static uint8_t i2c_read(void *device)
{
	struct sim_eeprom *eeprom = device;
	const size_t at = eeprom->pointer;

	eeprom->pointer = (at + 1) % capacity(eeprom);
	return eeprom->cells[at] ^ (eeprom->has_worn_cell && at == eeprom->worn_cell ? 0x10 : 0);
}

const struct sim_i2c_ops sim_eeprom_i2c = {
	.start = i2c_start,
	.write = i2c_write,
	.read = i2c_read,
	.stop = i2c_stop,
};

/* The whole page is erased and programmed, so each of its bytes may end as anything. */
void sim_eeprom_lose_power(struct sim_eeprom *eeprom)
{
	struct sim *sim = eeprom->sim;

	for (size_t i = 0; is_busy(eeprom) && i < page_bytes(eeprom); i++) {
		if (sim_random_flip(&sim->noise))
			eeprom->cells[eeprom->page_at + i] = (uint8_t)sim_random_next(&sim->noise);
	}
	eeprom->busy_until_ns = 0;
	for (size_t bus = 0; bus < sim->plan->bus_count; bus++)
		sim_i2c_drop(&sim->ports[bus].i2c, eeprom);
}

uint8_t *sim_eeprom_cells(struct sim *sim)
{
	return sim->board.eeprom.cells;
}

static void plant_absent(struct sim *sim, const struct sim_fault *fault)
{
	(void)fault;
	sim->board.eeprom.absent = true;
}

static void plant_protected(struct sim *sim, const struct sim_fault *fault)
{
	(void)fault;
	sim->board.eeprom.write_protected = true;
}

static void plant_hang(struct sim *sim, const struct sim_fault *fault)
{
	(void)fault;
	sim->board.eeprom.hangs = true;
}

static void plant_worn(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.eeprom.has_worn_cell = true;
	sim->board.eeprom.worn_cell = (size_t)sim_fault_value_or(fault, sim->plan->eeprom.offset);
}

static const char *needs_eeprom(const struct plan *plan, const struct sim_fault *fault)
{
	(void)fault;
	return plan->eeprom.fitted ? NULL : "the board has no EEPROM";
}

static const struct sim_value_form location = { "a location in the EEPROM, such as 100", NULL, 1, 0,
						SIM_EEPROM_MOST_BYTES - 1 };

static const struct sim_fault_kind kinds[] = {
	{ "eeprom_absent                 the board's EEPROM does not answer", .plant = plant_absent,
	  .objection = needs_eeprom },
	{ "eeprom_protected              it acknowledges writes, and ignores them",
	  .plant = plant_protected, .objection = needs_eeprom },
	{ "eeprom_busy                   its write cycle never ends", .plant = plant_hang,
	  .objection = needs_eeprom },
	{ "eeprom_worn[:LOCATION]        one bit reads back wrong (the record's first byte)", 0,
	  &location, plant_worn, needs_eeprom },
};

const struct sim_fault_kind *sim_eeprom_fault(size_t index)
{
	return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}
