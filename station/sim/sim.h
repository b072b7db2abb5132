/*
 * A simulated fixture: adapters, wires, sensors and a board, on a virtual clock. It is written
 * from the datasheets, and shares nothing with the drivers that it checks.
 */
#ifndef SIM_SIM_H
#define SIM_SIM_H

#include "bus/host.h"
#include "setup/plan.h"

struct sim;

/* The socket starts empty. The plan must outlive it. NULL if out of memory. */
MUST_CHECK struct sim *sim_new(const struct plan *plan, uint64_t seed);
void sim_free(struct sim *sim);

struct host sim_host(struct sim *sim);

/* Swaps in a good board. Its part-to-part spread follows from the seed and the serial. */
void sim_insert_board(struct sim *sim, const char *serial);

/* STATUS_INPUT, with the right form, unless `fault` (as in "open:U1:3:5") suits the plan. */
MUST_CHECK enum status sim_check_fault(const struct plan *plan, const char *fault,
				       struct error *err);

/* Plants a defect, which lasts until the next board goes in. */
MUST_CHECK enum status sim_plant(struct sim *sim, const char *fault, struct error *err);

/* The form and meaning of each kind of fault, one line each; NULL past the last. */
const char *sim_fault_help(size_t index);

/* The first breach of a datasheet's rules since sim_new(), or NULL. */
const char *sim_violation(const struct sim *sim);

/* The truth, for tests. */

bool sim_board_powered(const struct sim *sim);

/* Whether a bus line, SDB or another pin is high into the unpowered board. */
bool sim_board_back_fed(const struct sim *sim);

/* The average current of plan.leds[led] with this GCC and PWM byte. */
double sim_led_current_ma(const struct sim *sim, size_t led, unsigned gcc, unsigned pwm);

/* The longest that any board has drawn more than the plan's max_current at a stretch. */
int64_t sim_overcurrent_us(const struct sim *sim);

#endif
