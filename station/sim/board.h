/* The board in the socket: its chips, its supply rail and the SYNC line between the chips. */
#ifndef SIM_BOARD_H
#define SIM_BOARD_H

#include "sim/chip.h"
#include "sim/eeprom.h"
#include "sim/span.h"

#define SIM_BOARD_FARADS 47e-6

/* Every datasheet's least supply. Below it a chip is taken to be in reset. */
#define SIM_LEAST_SUPPLY_V 2.7

/* A chip that pulls SDA low while it has power. */
struct sim_sda_hold {
	bool for_good;
	bool until_power_off;
	unsigned clocks_left;
};

struct sim_board {
	bool inserted;
	bool is_load;    /* it has no chips, and draws only stray_a and through load_ohm */
	double load_ohm; /* with all that is in series; 0 if there is none */
	bool powered;
	bool alive; /* and with enough voltage for the chips */
	int64_t powered_ns;
	struct sim_chip *chips; /* as in the plan */
	double stray_a;         /* through leaks and shorts */
	struct sim_eeprom eeprom;
	struct sim_sda_hold sda_holds[PLAN_MAX_BUSES];
};

/* False if out of memory, or if the plan has a part that is not modelled. */
MUST_CHECK bool sim_board_init(struct sim *sim);

/* Follows the power and SDB pins. */
void sim_board_follow_pins(struct sim *sim);

/* Works out again which chips scan, and on whose clock. */
void sim_board_retime(struct sim *sim);

/* Works out again what every LED draws. */
void sim_board_redraw(struct sim *sim);

/* Checks the order in which a SYNC chain is set up, as this chip takes a new role. */
void sim_board_check_sync(struct sim *sim, const struct sim_chip *chip, enum sync_role role);

/* Whether a chip pulls INTB low. */
bool sim_board_interrupts(const struct sim *sim);

/* Adds what the board, as it is now, draws during the span. */
void sim_board_draw(const struct sim *sim, struct sim_span *span);

#endif
