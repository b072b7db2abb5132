/* The defects of a board. */
#include "sim/fault_kinds.h"
#include "sim/world.h"

static struct sim_chip *chip_of(struct sim *sim, const struct sim_fault *fault)
{
	return &sim->board.chips[fault->chip];
}

static struct sim_die *die_of(struct sim *sim, const struct sim_fault *fault)
{
	return &chip_of(sim, fault)->dies[fault->sw - 1][fault->cs - 1];
}

/* One LED, or all of a line. */
static void plant_open(struct sim *sim, const struct sim_fault *fault)
{
	for (unsigned sw = 1; sw <= SIM_MAX_ROWS; sw++)
		for (unsigned cs = 1; cs <= SIM_MAX_COLUMNS; cs++)
			if ((!fault->sw || sw == fault->sw) && (!fault->cs || cs == fault->cs))
				chip_of(sim, fault)->dies[sw - 1][cs - 1].open = true;
}

static void plant_short(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->shorted = true;
}

static void plant_weak(struct sim *sim, const struct sim_fault *fault)
{
	die_of(sim, fault)->gain *= sim_fault_value_or(fault, 50) / 100;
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

static const struct sim_value_form share = { "a share up to 2, such as 0.5 or 50%", "%", 100, 0,
					     200 };
static const struct sim_value_form resistance = { "a resistance from 100 to 10M, such as 10k",
						  "ohm", 1, 100, 10e6 };
static const struct sim_value_form amps = { "a current up to 100 A, such as 2", "A", 1, 0, 100 };
static const struct sim_value_form milliamps = { "a current up to 1000 mA, such as 5 or 20uA", "mA",
						 1, 0, 1000 };
static const struct sim_value_form percentage = { "an error from -90% to +100%, such as +20%", "%",
						  NAN, -90, 100 };

static const struct sim_fault_kind kinds[] = {
	{ "open:CHIP:SW:CS           an open LED", FIELD_LED, .plant = plant_open },
	{ "short:CHIP:SW:CS          a shorted LED", FIELD_LED, .plant = plant_short },
	{ "open_sw:CHIP:SW           a broken SW line", FIELD_CHIP | FIELD_SW,
	  .plant = plant_open },
	{ "open_cs:CHIP:CS           a broken CS line", FIELD_CHIP | FIELD_CS,
	  .plant = plant_open },
	{ "weak:CHIP:SW:CS[:SHARE]   an LED that takes this share of its current (0.5)", FIELD_LED,
	  &share, .plant = plant_weak },
	{ "resistor:CHIP[:OHMS]      a wrong set resistor, such as 10k (half the right one)",
	  FIELD_CHIP, &resistance, .plant = plant_resistor },
	{ "silent:CHIP               a chip that does not answer", FIELD_CHIP,
	  .plant = plant_silent },
	{ "stuck_sda[:CHIP]          a chip that holds SDA low (the first on I2C)", FIELD_I2C_CHIP,
	  .plant = plant_stuck_sda },
	{ "stuck_sda_clocks[:CHIP]   the same, until it has had nine clocks", FIELD_I2C_CHIP,
	  .plant = plant_stuck_sda_clocks },
	{ "stuck_sda_power[:CHIP]    the same, until its power is cut", FIELD_I2C_CHIP,
	  .plant = plant_stuck_sda_power },
	{ "supply_short[:AMPS]       a short across the supply (3)", 0, &amps,
	  .plant = plant_supply_short },
	{ "oscillator:CHIP[:ERROR]   an oscillator that is fast or slow (+20%)", FIELD_CHIP,
	  &percentage, .plant = plant_oscillator },
	{ "leak[:MILLIAMPS]          more idle and shutdown current (5)", 0, &milliamps,
	  .plant = plant_leak },
};

const struct sim_fault_kind *sim_board_fault(size_t index)
{
	return index < COUNT_OF(kinds) ? &kinds[index] : NULL;
}
