#include "sim/circuit.h"

#include <string.h>

#include "sim/world.h"

/* An LED's slope resistance, and a driver's headroom voltage over its current. */
#define PATH_OHM (6 + 4.5)
/* The IS31FL3758's threshold, taken for the others too. */
#define OPEN_BELOW_V 0.19

/* No datasheet gives these. They are shares of one LED's charge in a scan. */
#define HALF_ROW_STRAY 0.03
#define OPEN_GLOW 0.03   /* over all of its CS line */
#define SHORT_GLOW 0.001 /* in each LED of its CS line */

/* A way that a driven current can take. */
struct path {
	const struct sim_die *die;
	double share;
};

struct paths {
	unsigned count;
	struct path each[SIM_MAX_ROWS + SIM_MAX_COLUMNS];
};

static double position_gain(const struct sim *sim, const struct plan_led *led)
{
	const char *fixture = sim->plan->fixture_name;
	struct sim_random random =
		sim_random_new(led->chip << 16 | led->sw << 8 | led->cs, fixture ? fixture : "");

	return 1 + sim_random_within(&random, sim->spread.position);
}

static void fit_leds(struct sim_chip *chip, struct sim_random *currents, struct sim_random *optics)
{
	const struct sim *sim = chip->sim;

	for (size_t i = 0; i < chip->plan->led_count; i++) {
		const struct plan_led *led = &sim->plan->leds[chip->plan->first_led + i];
		struct sim_die *die = &chip->circuit.dies[led->sw - 1][led->cs - 1];

		die->open = false;
		die->gain *= 1 + sim_random_within(currents, sim->spread.led);
		die->emitter = sim_emitter_of(sim->plan, led->colour);
		die->efficiency = 1 + sim_random_within(optics, sim->spread.light);
		die->x_error = sim_random_within(optics, sim->spread.colour);
		die->zone = led->zone;
		die->position_gain = position_gain(sim, led);
	}
}

void sim_circuit_build(struct sim_chip *chip, double gain, struct sim_random *currents,
		       struct sim_random *optics)
{
	struct sim_circuit *circuit = &chip->circuit;
	const struct sim_mode mode = chip->part->family->planned_mode(chip);
	const double capacitance = 1 + sim_random_within(optics, chip->sim->spread.capacitance);

	memset(circuit, 0, sizeof(*circuit));
	circuit->design_coulombs =
		sim_chip_formula_a(chip, 255) * mode.slot_ns * mode.slot_count * 1e-9;
	for (unsigned row = 0; row < SIM_MAX_ROWS; row++) {
		circuit->stray_coulombs[row] = capacitance * circuit->design_coulombs *
					       HALF_ROW_STRAY * 2 / chip->plan->cs_count;
		for (unsigned column = 0; column < SIM_MAX_COLUMNS; column++)
			circuit->dies[row][column] = (struct sim_die){ .open = true, .gain = gain };
	}
	fit_leds(chip, currents, optics);
}

static void add_path(struct paths *paths, const struct sim_die *die, double weight)
{
	if (weight > 0 && !die->open)
		paths->each[paths->count++] = (struct path){ die, weight };
}

/* A short, with no forward voltage, takes everything from the LEDs beside it. */
static void share_out(struct paths *paths)
{
	bool shorted = false;
	double sum = 0;

	for (unsigned i = 0; i < paths->count; i++)
		shorted |= paths->each[i].die->shorted;
	for (unsigned i = 0; i < paths->count; i++) {
		if (shorted && !paths->each[i].die->shorted)
			paths->each[i].share = 0;
		sum += paths->each[i].share;
	}
	for (unsigned i = 0; i < paths->count; i++)
		paths->each[i].share /= sum;
}

static void find_paths(const struct sim_circuit *circuit, unsigned row, unsigned column,
		       struct paths *paths)
{
	paths->count = 0;
	add_path(paths, &circuit->dies[row][column], 1);
	if (!circuit->has_bridges)
		return;
	for (unsigned other = 0; other < SIM_MAX_ROWS; other++)
		add_path(paths, &circuit->dies[other][column], circuit->sw_bridges[row][other]);
	for (unsigned other = 0; other < SIM_MAX_COLUMNS; other++)
		add_path(paths, &circuit->dies[row][other], circuit->cs_bridges[column][other]);
	share_out(paths);
}

static double headroom_v(const struct sim_chip *chip, const struct sim_die *die)
{
	return sim_supply_v(chip->sim) - (die->shorted ? 0 : die->emitter->knee_v);
}

static double path_a(const struct sim_chip *chip, struct sim_drive drive, const struct path *path)
{
	const double wanted_a =
		drive.set_a * chip->circuit.dies[drive.row][drive.column].gain * path->share;
	const double most_a = headroom_v(chip, path->die) / PATH_OHM;

	return most_a < 0 ? 0 : most_a < wanted_a ? most_a : wanted_a;
}

double sim_circuit_peak_a(const struct sim_chip *chip, struct sim_drive drive)
{
	struct paths paths;
	double amps = 0;

	find_paths(&chip->circuit, drive.row, drive.column, &paths);
	for (unsigned i = 0; i < paths.count; i++)
		amps += path_a(chip, drive, &paths.each[i]);
	return amps;
}

double sim_circuit_own_share(const struct sim_chip *chip, unsigned row, unsigned column)
{
	struct paths paths;

	find_paths(&chip->circuit, row, column, &paths);
	return chip->circuit.dies[row][column].open ? 0 : paths.each[0].share;
}

bool sim_circuit_reads_open(const struct sim_chip *chip, unsigned row, unsigned column)
{
	struct paths paths;

	find_paths(&chip->circuit, row, column, &paths);
	for (unsigned i = 0; i < paths.count; i++)
		if (headroom_v(chip, paths.each[i].die) >= OPEN_BELOW_V)
			return false;
	return true;
}

bool sim_circuit_reads_short(const struct sim_chip *chip, unsigned row, unsigned column)
{
	struct paths paths;

	find_paths(&chip->circuit, row, column, &paths);
	for (unsigned i = 0; i < paths.count; i++)
		if (paths.each[i].die->shorted)
			return true;
	return false;
}

static bool can_shine(const struct sim_die *die)
{
	return !die->open && !die->shorted;
}

struct sim_xyz sim_die_xyz(const struct sim_die *die, double amps)
{
	if (!can_shine(die))
		return (struct sim_xyz){ 0 };
	return sim_emitter_xyz(die->emitter,
			       1e3 * amps * die->emitter->lux_per_ma * die->efficiency,
			       die->x_error);
}

static double die_lux(const struct sim_die *die, double amps, const struct sim_view *view)
{
	if (die->zone >= PLAN_MAX_ZONES || view->zone_weights[die->zone] == 0)
		return 0;
	return sim_xyz_dot(sim_die_xyz(die, amps), view->response) * die->position_gain *
	       view->zone_weights[die->zone];
}

double sim_circuit_peak_lux(const struct sim_chip *chip, struct sim_drive drive,
			    const struct sim_view *view)
{
	struct paths paths;
	double lux = 0;

	find_paths(&chip->circuit, drive.row, drive.column, &paths);
	for (unsigned i = 0; i < paths.count; i++)
		lux += die_lux(paths.each[i].die, path_a(chip, drive, &paths.each[i]), view);
	return lux;
}

/* With nowhere to go, the current takes its CS line to the rail. */
static double open_glow_lux_s(const struct sim_chip *chip, unsigned column,
			      const struct sim_view *view)
{
	const struct sim_circuit *circuit = &chip->circuit;
	unsigned count = 0;
	double lux_s = 0;

	for (unsigned row = 0; row < chip->plan->sw_count; row++) {
		count += !circuit->dies[row][column].open;
		lux_s += die_lux(&circuit->dies[row][column], circuit->design_coulombs * OPEN_GLOW,
				 view);
	}
	return count ? lux_s / count : 0;
}

double sim_circuit_stray_lux_s(const struct sim_chip *chip, const struct sim_mode *mode,
			       struct sim_drive drive, const struct sim_view *view)
{
	const struct sim_circuit *circuit = &chip->circuit;
	const unsigned rows = mode->slot_count / chip->part->block;
	struct paths paths;

	if (rows < 2 || drive.set_a <= 0)
		return 0;
	find_paths(circuit, drive.row, drive.column, &paths);
	if (!paths.count)
		return open_glow_lux_s(chip, drive.column, view);
	if (circuit->dies[drive.row][drive.column].shorted)
		return 0;
	return die_lux(&circuit->dies[(drive.row + 1) % rows][drive.column],
		       circuit->stray_coulombs[drive.row] * mode->stray_share, view);
}

/* The short hands the bias of its idle line on to the CS line, as each other row is scanned. */
static double short_glow_a(const struct sim_chip *chip, const struct sim_mode *mode,
			   const struct sim_die *die)
{
	if (mode->steady_bias_ohm > 0)
		return fmax(0, headroom_v(chip, die)) / mode->steady_bias_ohm * mode->lit_share /
		       mode->slot_count;
	return SHORT_GLOW * chip->circuit.design_coulombs * 1e9 /
	       (mode->slot_ns * mode->slot_count);
}

double sim_circuit_glow_lux(const struct sim_chip *chip, const struct sim_mode *mode,
			    const struct sim_view *view)
{
	const struct sim_circuit *circuit = &chip->circuit;
	double lux = 0;

	if (!circuit->has_shorts || !mode->biased)
		return 0;
	for (unsigned column = 0; column < chip->plan->cs_count; column++) {
		unsigned shorts = 0;

		for (unsigned row = 0; row < chip->plan->sw_count; row++)
			shorts += circuit->dies[row][column].shorted &&
				  !circuit->dies[row][column].open;
		for (unsigned row = 0; shorts && row < chip->plan->sw_count; row++) {
			const struct sim_die *die = &circuit->dies[row][column];

			if (can_shine(die))
				lux += die_lux(die, shorts * short_glow_a(chip, mode, die), view);
		}
	}
	return lux;
}
