#include "sim/board.h"

#include <stdlib.h>
#include <string.h>

#include "sim/fault_kinds.h"
#include "sim/wires.h"
#include "sim/world.h"

/* The chips draw this much more once they are warm. */
#define WARM_UP_SHARE 0.01
#define WARM_UP_NS 3e9

/* The load switch and the contacts, which matter only to a reference resistor. */
#define SWITCH_OHM 0.08

bool sim_board_init(struct sim *sim)
{
	const struct plan *plan = sim->plan;

	sim_eeprom_manufacture(&sim->board.eeprom, sim);
	sim->board.chips = calloc(plan->chip_count + 1, sizeof(*sim->board.chips));
	if (!sim->board.chips)
		return false;
	for (size_t i = 0; i < plan->chip_count; i++)
		if (!sim_chip_init(&sim->board.chips[i], sim, &plan->chips[i]))
			return false;
	return true;
}

void sim_remove_board(struct sim *sim)
{
	sim_settle(sim);
	sim->board.inserted = false;
	sim->faults.count = 0;
	sim_wires_refresh(sim);
}

void sim_insert_board(struct sim *sim, const char *serial)
{
	struct sim_board *board = &sim->board;
	struct sim_random random = sim_random_new(~sim->seed, serial);
	struct sim_random optics = sim_random_new(sim->seed, serial);

	sim_remove_board(sim);
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		sim_chip_manufacture(&board->chips[i], &random, &optics);
	sim_eeprom_manufacture(&board->eeprom, sim);
	board->stray_a = 0;
	board->is_load = false;
	memset(board->sda_holds, 0, sizeof(board->sda_holds));
	sim_station_repair(sim);
	board->inserted = true;
	sim_wires_refresh(sim);
}

void sim_insert_reference(struct sim *sim, const char *serial)
{
	const struct sim_spread usual = sim->spread;

	sim->spread.light = sim->spread.colour = 0;
	sim_insert_board(sim, serial);
	sim->spread = usual;
}

void sim_insert_load(struct sim *sim, double ohm, double current_ma)
{
	sim_insert_board(sim, "");
	sim->board.is_load = true;
	sim->board.load_ohm = ohm > 0 ? ohm + sim->plan->supply.shunt_ohm + SWITCH_OHM : 0;
	sim->board.stray_a = current_ma / 1e3;
	sim_wires_refresh(sim);
}

void sim_set_oscillator(struct sim *sim, size_t chip, double error, double phase)
{
	sim->board.chips[chip].oscillator_error = error;
	sim->board.chips[chip].start_phase = phase;
	sim_board_retime(sim);
}

void sim_board_follow_pins(struct sim *sim)
{
	struct sim_board *board = &sim->board;
	const bool powered =
		board->inserted && (sim->asserted[PIN_POWER] || sim->fixture_faults.switch_stuck);
	const bool alive = powered && !board->is_load && sim_supply_v(sim) >= SIM_LEAST_SUPPLY_V;

	if (powered != board->powered)
		board->powered_ns = sim->now_ns;
	for (size_t i = 0; alive != board->alive && i < sim->plan->chip_count; i++)
		sim_chip_reset(&board->chips[i], SIM_MS);
	for (size_t bus = 0; board->alive && !alive && bus < sim->plan->bus_count; bus++) {
		board->sda_holds[bus].until_power_off = false;
		board->sda_holds[bus].clocks_left = 0;
	}
	if (board->alive && !alive)
		sim_eeprom_lose_power(&board->eeprom);
	board->powered = powered;
	board->alive = alive;
	sim_board_retime(sim);
}

/* Only the chips that the plan gives a role have their SYNC pins joined. */
static bool is_on_sync_line(const struct sim_chip *chip)
{
	return chip->plan->sync != SYNC_NONE && !chip->sync_open;
}

/* Such a chip hears what is meant for another, which is not the station's mistake. */
static bool is_misplaced(const struct sim_chip *chip)
{
	return chip->address != chip->plan->address;
}

static struct sim_chip *find_master(const struct sim *sim)
{
	for (size_t i = 0; i < sim->plan->chip_count; i++) {
		struct sim_chip *chip = &sim->board.chips[i];

		if (is_on_sync_line(chip) && chip->sync == SYNC_MASTER)
			return chip;
	}
	return NULL;
}

void sim_board_check_sync(struct sim *sim, const struct sim_chip *chip, enum sync_role role)
{
	const struct sim_chip *master = find_master(sim);

	if (role == SYNC_NONE || role == chip->sync || !is_on_sync_line(chip) || !master ||
	    master == chip || is_misplaced(chip) || is_misplaced(master))
		return;
	if (role == SYNC_MASTER)
		sim_violate(sim, "%s: made a second SYNC master beside %s", chip->plan->name,
			    master->plan->name);
	else
		sim_violate(sim, "%s: made a SYNC slave after its master %s was enabled",
			    chip->plan->name, master->plan->name);
}

void sim_board_retime(struct sim *sim)
{
	struct sim_chip *master = find_master(sim);

	sim_settle(sim);
	if (master)
		sim_chip_retime(master, master);
	for (size_t i = 0; i < sim->plan->chip_count; i++) {
		struct sim_chip *chip = &sim->board.chips[i];

		if (chip->sync != SYNC_SLAVE)
			sim_chip_retime(chip, chip);
		else if (is_on_sync_line(chip) && master && master->scan.running)
			sim_chip_retime(chip, master);
		else
			sim_chip_retime(chip, NULL);
	}
}

void sim_board_redraw(struct sim *sim)
{
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		sim_chip_redraw(&sim->board.chips[i], SIM_ALL_SLOTS);
}

bool sim_board_interrupts(const struct sim *sim)
{
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		if (sim->board.chips[i].interrupting && !sim->board.chips[i].intb_open)
			return true;
	return false;
}

/* All but the LEDs. */
static double steady_a(const struct sim *sim, double at_ns)
{
	const double age_ns = at_ns - (double)sim->board.powered_ns;
	double chips_a = 0;

	if (sim->board.is_load)
		return sim->board.stray_a +
		       (sim->board.load_ohm > 0 ? sim_supply_v(sim) / sim->board.load_ohm : 0);
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		chips_a += sim->board.chips[i].rest_a;
	return sim->board.stray_a + chips_a * (1 + WARM_UP_SHARE * age_ns / (age_ns + WARM_UP_NS));
}

void sim_board_draw(const struct sim *sim, struct sim_span *span)
{
	if (!sim->board.powered)
		return;

	const double on_ns = (double)(sim->board.powered_ns - span->from_ns);
	const double ramp_ns = sim->quirks.power_ramp_us * 1e3;

	sim_span_add(span, on_ns, on_ns + ramp_ns,
		     SIM_BOARD_FARADS * sim_supply_v(sim) * 1e9 / ramp_ns);
	sim_span_add(span, 0, span->length_ns,
		     steady_a(sim, (double)span->from_ns + span->length_ns / 2));
	for (size_t i = 0; i < sim->plan->chip_count; i++)
		sim_scan_draw(&sim->board.chips[i].scan, span);
}

bool sim_board_powered(const struct sim *sim)
{
	return sim->board.powered;
}

double sim_board_current_ma(const struct sim *sim)
{
	if (!sim->board.powered)
		return 0;

	double amps = steady_a(sim, (double)sim->now_ns);

	for (size_t i = 0; i < sim->plan->chip_count; i++)
		amps += sim_scan_mean_a(&sim->board.chips[i].scan);
	return amps * 1e3;
}
