/*
 * A simulated fixture: adapters, wires, sensors and a board, on a virtual clock. It is written
 * from the datasheets, and shares nothing with the drivers that it checks.
 */
#ifndef SIM_SIM_H
#define SIM_SIM_H

#include <stdio.h>

#include "bus/host.h"
#include "setup/plan.h"
#include "sim/quirks.h"

struct sim;

/* CIE 1931 tristimulus values, with Y in lux. */
struct sim_xyz {
	double x;
	double y;
	double z;
};

/* The socket starts empty. The plan must outlive it. NULL if out of memory. */
MUST_CHECK struct sim *sim_new(const struct plan *plan, uint64_t seed);
void sim_free(struct sim *sim);

struct host sim_host(struct sim *sim);

/*
 * Writes the wires to `file` as a VCD from now on. NULL, or sim_free(), ends the trace and flushes
 * it; only then may the caller close the file, which is also where write errors show.
 */
void sim_trace(struct sim *sim, FILE *file);

/* The quirks start as sim_quirks_from_seed() gives them. Set others before a test, not during. */
struct sim_quirks sim_get_quirks(const struct sim *sim);
void sim_set_quirks(struct sim *sim, const struct sim_quirks *quirks);

/* How far good parts stray from nominal, either way, as fractions. */
struct sim_spread {
	double chip;        /* every current of one chip; 0.03 at first */
	double led;         /* each LED's current; 0.025 */
	double oscillator;  /* 0.05 */
	double idle;        /* quiescent and shutdown current; 0.1 */
	double light;       /* each LED's light for its current; 0.08 */
	double colour;      /* each LED's x, as a difference; 0.003 */
	double capacitance; /* of each chip's matrix, and so its ghosting; 0.3 */
	double position;    /* how well the fixture sees each position; 0.12 */
};

/* Holds from the next board on. */
void sim_set_spread(struct sim *sim, const struct sim_spread *spread);

/* Simulators of one seed meet the same boards and the same noise. This changes the noise alone. */
void sim_vary_noise(struct sim *sim, uint64_t variant);

/* The supply starts in the middle of the plan's supply_voltage limit, or else at 5 V. */
void sim_set_supply_v(struct sim *sim, double volts);

/* The light that leaks under the lid; 0.02 lux at first. */
void sim_set_ambient_lux(struct sim *sim, double lux);

/* The gain errors of the X, Y and Z channels of a zone's OPT4048, as fractions; 0 at first. */
void sim_set_colour_error(struct sim *sim, size_t zone, struct sim_xyz error);

/* Swaps in a good board. Its part-to-part spread follows from the seed and the serial. */
void sim_insert_board(struct sim *sim, const char *serial);
void sim_remove_board(struct sim *sim);

/* The same, but every LED gives its reel's own colour and light for its current. */
void sim_insert_reference(struct sim *sim, const char *serial);

/* Puts a resistor or a current sink in the board's place. The other figure is 0. */
void sim_insert_load(struct sim *sim, double ohm, double current_ma);

/*
 * Fixes the oscillator of the present board's plan.chips[chip]: an error of 0.1 is 10 % fast, and
 * scanning starts `phase` (0 to 1) of the way through a frame.
 */
void sim_set_oscillator(struct sim *sim, size_t chip, double error, double phase);

/* STATUS_INPUT, with the right form, unless `fault` (as in "open:U1:3:5") suits the plan. */
MUST_CHECK enum status sim_check_fault(const struct plan *plan, const char *fault,
				       struct error *err);

/* Plants a defect, which lasts until the next board goes in. */
MUST_CHECK enum status sim_plant(struct sim *sim, const char *fault, struct error *err);

/* Plants it once the host's clock reaches `at_us`, unless another board has gone in by then. */
MUST_CHECK enum status sim_plant_at(struct sim *sim, const char *fault, int64_t at_us,
				    struct error *err);

/* The form and meaning of each kind of fault, one line each; NULL past the last. */
const char *sim_fault_help(size_t index);

/* The first breach of a datasheet's rules since sim_new(), or NULL. */
const char *sim_violation(const struct sim *sim);
void sim_forget_violation(struct sim *sim);

/* The truth, for tests. */

bool sim_board_powered(const struct sim *sim);

/* Whether a bus line, SDB or another pin is high into the unpowered board. */
bool sim_board_back_fed(const struct sim *sim);

/* Whether the fixture asserts this pin. One that nothing drives is not asserted. */
bool sim_pin_asserted(const struct sim *sim, enum pin_role role);

/* What the board draws now, averaged over a scan. */
double sim_board_current_ma(const struct sim *sim);

/* The average current of plan.leds[led] with this GCC and PWM byte. */
double sim_led_current_ma(const struct sim *sim, size_t led, unsigned gcc, unsigned pwm);

/* Its own light, as a perfect sensor would see it at a position gain of 1. */
struct sim_xyz sim_led_xyz(const struct sim *sim, size_t led, unsigned gcc, unsigned pwm);

/* How well its zone's sensor sees it. This follows from the fixture's name, not from the seed. */
double sim_position_gain(const struct sim *sim, size_t led);

/*
 * What flawless instruments would read for this check of the present board, in the unit of its
 * limit. INFINITY for a breath flag that never comes; NAN where there is no such value.
 */
double sim_true_value(const struct sim *sim, const struct plan_check *check);

/* The same for all of plan.checks, and far quicker than one by one. */
void sim_true_values(const struct sim *sim, double *values);

/* The contents of the present board's EEPROM, which a test may change. A new one is all FFh. */
uint8_t *sim_eeprom_cells(struct sim *sim);

/* The longest that any board has drawn more than the plan's max_current at a stretch. */
int64_t sim_overcurrent_us(const struct sim *sim);

#endif
