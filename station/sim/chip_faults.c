/* The defects of a board's chips and supply. */
#include "sim/fault_kinds.h"
#include "sim/world.h"

static struct sim_chip *chip_of(struct sim *sim, const struct sim_fault *fault)
{
	return &sim->board.chips[fault->chip];
}

static void plant_resistor(struct sim *sim, const struct sim_fault *fault)
{
	struct sim_chip *chip = chip_of(sim, fault);

	chip->resistor_ohm = sim_fault_value_or(fault, chip->plan->resistor_ohm / 2);
}

static void plant_silent(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->silent = true;
}

static struct sim_sda_hold *hold_of(struct sim *sim, const struct sim_fault *fault)
{
	return &sim->board.sda_holds[sim->plan->chips[fault->chip].bus];
}

static void plant_stuck_sda(struct sim *sim, const struct sim_fault *fault)
{
	hold_of(sim, fault)->for_good = true;
}

/* The worst case: it is acknowledging a read, and has a byte of zeros to send. */
static void plant_stuck_sda_clocks(struct sim *sim, const struct sim_fault *fault)
{
	hold_of(sim, fault)->clocks_left = 9;
}

static void plant_stuck_sda_power(struct sim *sim, const struct sim_fault *fault)
{
	hold_of(sim, fault)->until_power_off = true;
}

static void plant_supply_short(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.stray_a += sim_fault_value_or(fault, 3);
}

static void plant_leak(struct sim *sim, const struct sim_fault *fault)
{
	sim->board.stray_a += sim_fault_value_or(fault, 5) / 1000;
}

static void plant_oscillator(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->oscillator_error = sim_fault_value_or(fault, 20) / 100;
}

static void plant_wrong_part(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->part = sim_part_named("IS31FL3733");
}

static const struct sim_part *part_of(const struct plan *plan, const struct sim_fault *fault)
{
	return sim_part_named(plan->chips[fault->chip].part_name);
}

/* A 3738 has one address pin, which sets both pairs of bits. */
static bool can_be_strapped(const struct plan *plan, const struct sim_fault *fault,
			    unsigned address)
{
	const unsigned planned = plan->chips[fault->chip].address;

	return address != planned && address >> 4 == planned >> 4 &&
	       (part_of(plan, fault)->block == 1 || (address & 0xF) % 5 == 0);
}

static bool is_taken(const struct plan *plan, size_t bus, unsigned address)
{
	for (size_t i = 0; i < plan->chip_count; i++)
		if (plan->chips[i].bus == bus && plan->chips[i].address == address)
			return true;
	return false;
}

/* The lowest that is free, or else the highest of another chip. */
static unsigned usual_wrong_address(const struct plan *plan, const struct sim_fault *fault)
{
	unsigned chosen = 0;

	for (unsigned address = 0; address < 0x80; address++)
		if (can_be_strapped(plan, fault, address) &&
		    (!chosen || is_taken(plan, plan->chips[fault->chip].bus, chosen)))
			chosen = address;
	return chosen;
}

static void plant_address(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->address =
		(uint8_t)sim_fault_value_or(fault, usual_wrong_address(sim->plan, fault));
}

static unsigned engines_of(const struct sim_fault *fault)
{
	return isnan(fault->value) ? (1U << SIM_ENGINE_COUNT) - 1
				   : 1U << ((unsigned)fault->value - 1);
}

static void plant_breath_dead(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->dead_engines |= engines_of(fault);
}

static void plant_breath_flat(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->flat_engines |= engines_of(fault);
}

static void plant_breath_stuck(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->stuck_engines |= engines_of(fault);
}

static void plant_pwm_bit(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->stuck_pwm_bits |=
		(uint8_t)(1U << (unsigned)sim_fault_value_or(fault, 6));
}

static void plant_hot(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->hot = true;
}

static void plant_chip_overcurrent(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->overdriven = true;
}

static void plant_open_intb(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->intb_open = true;
}

static void plant_open_sync(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->sync_open = true;
}

static void plant_open_sdb(struct sim *sim, const struct sim_fault *fault)
{
	chip_of(sim, fault)->sdb_open = true;
}

static const char *needs_3733a(const struct plan *plan, const struct sim_fault *fault)
{
	return part_of(plan, fault)->is_3733a ? NULL : "only an IS31FL3733A can have it";
}

static const char *needs_3758(const struct plan *plan, const struct sim_fault *fault)
{
	return part_of(plan, fault)->family == &sim_is31fl3758 ? NULL
							       : "only an IS31FL3758 can have it";
}

static const char *needs_engines(const struct plan *plan, const struct sim_fault *fault)
{
	return part_of(plan, fault)->family->finish_breath ? NULL : "the chip has no breath engine";
}

static const char *needs_intb(const struct plan *plan, const struct sim_fault *fault)
{
	if (part_of(plan, fault)->family == &sim_is31fl3758)
		return "the chip has no INTB pin";
	return plan->pins[PIN_INTB].wired ? NULL : "the fixture does not watch INTB";
}

static const char *needs_sync(const struct plan *plan, const struct sim_fault *fault)
{
	return plan->chips[fault->chip].sync != SYNC_NONE ? NULL : "the chip does not use SYNC";
}

static const char *needs_other_strap(const struct plan *plan, const struct sim_fault *fault)
{
	if (plan->buses[plan->chips[fault->chip].bus].protocol != PROTOCOL_I2C)
		return "the chip is on SPI, which has no addresses";
	if (isnan(fault->value) || can_be_strapped(plan, fault, (unsigned)fault->value))
		return NULL;
	return "that is not another address that the chip can be strapped to";
}

static const struct sim_value_form strap = { "a 7-bit address, such as 0x53", NULL, 1, 0, 0x7F };
static const struct sim_value_form engine = { "an engine from 1 to 3", NULL, 1, 1, 3 };
static const struct sim_value_form bit = { "a bit from 0 to 7", NULL, 1, 0, 7 };
static const struct sim_value_form resistance = { "a resistance from 100 to 10M, such as 10k",
						  "ohm", 1, 100, 10e6 };
static const struct sim_value_form amps = { "a current up to 100 A, such as 2", "A", 1, 0, 100 };
static const struct sim_value_form milliamps = { "a current up to 1000 mA, such as 5 or 20uA", "mA",
						 1, 0, 1000 };
static const struct sim_value_form percentage = { "an error from -90% to +100%, such as +20%", "%",
						  NAN, -90, 100 };

static const struct sim_fault_kind kinds[] = {
	{ "resistor:CHIP[:OHMS]          a wrong set resistor, such as 10k (half the right one)",
	  FIELD_CHIP, &resistance, .plant = plant_resistor },
	{ "silent:CHIP                   a chip that does not answer", FIELD_CHIP,
	  .plant = plant_silent },
	{ "stuck_sda[:CHIP]              a chip that holds SDA low (the first on I2C)",
	  FIELD_I2C_CHIP, .plant = plant_stuck_sda },
	{ "stuck_sda_clocks[:CHIP]       the same, until it has had nine clocks", FIELD_I2C_CHIP,
	  .plant = plant_stuck_sda_clocks },
	{ "stuck_sda_power[:CHIP]        the same, until its power is cut", FIELD_I2C_CHIP,
	  .plant = plant_stuck_sda_power },
	{ "supply_short[:AMPS]           a short across the supply (3)", 0, &amps,
	  .plant = plant_supply_short },
	{ "oscillator:CHIP[:ERROR]       an oscillator that is fast or slow (+20%)", FIELD_CHIP,
	  &percentage, .plant = plant_oscillator },
	{ "leak[:MILLIAMPS]              more idle and shutdown current (5)", 0, &milliamps,
	  .plant = plant_leak },
	{ "wrong_part:CHIP               a plain IS31FL3733 where a 3733A belongs", FIELD_CHIP,
	  NULL, plant_wrong_part, needs_3733a },
	{ "address:CHIP[:ADDRESS]        a chip strapped to another address (a free one)",
	  FIELD_CHIP, &strap, plant_address, needs_other_strap },
	{ "breath_dead:CHIP[:ENGINE]     a finish flag that never comes (all three)", FIELD_CHIP,
	  &engine, plant_breath_dead, needs_engines },
	{ "breath_flat:CHIP[:ENGINE]     the flag comes, but the LEDs stay dark", FIELD_CHIP,
	  &engine, plant_breath_flat, needs_engines },
	{ "breath_stuck:CHIP[:ENGINE]    the flag comes, but the LEDs stay lit", FIELD_CHIP,
	  &engine, plant_breath_stuck, needs_engines },
	{ "pwm_bit:CHIP[:BIT]            an IS31FL3758 with a PWM bit stuck low (6)", FIELD_CHIP,
	  &bit, plant_pwm_bit, needs_3758 },
	{ "hot:CHIP                      an IS31FL3758 that flags over-temperature", FIELD_CHIP,
	  NULL, plant_hot, needs_3758 },
	{ "chip_overcurrent:CHIP         an IS31FL3758 that flags over-current", FIELD_CHIP, NULL,
	  plant_chip_overcurrent, needs_3758 },
	{ "open_intb:CHIP                a broken INTB line", FIELD_CHIP, NULL, plant_open_intb,
	  needs_intb },
	{ "open_sync:CHIP                a broken SYNC line", FIELD_CHIP, NULL, plant_open_sync,
	  needs_sync },
	{ "open_sdb:CHIP                 a broken SDB line, which keeps the chip shut down",
	  FIELD_CHIP, .plant = plant_open_sdb },
};

const struct sim_fault_kind *sim_chip_fault(size_t index)
{
	return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}
