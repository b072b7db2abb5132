/* From a connected fixture to a powered board whose chips are running and dark. */
#ifndef RUN_BRING_UP_H
#define RUN_BRING_UP_H

#include "run/rig.h"

/* Lets the lines go idle, and clocks a low SDA free. STATUS_BOARD if one stays low. */
MUST_CHECK enum status wake_bus(struct rig *rig, size_t index, struct error *err);

/* With the board off: proves that the sensors answer and that the supply is fit to use. */
MUST_CHECK enum status bring_up_fixture(struct rig *rig, struct error *err);

/* A station fault unless the supply monitor finds the voltage inside its limits. */
MUST_CHECK enum status check_supply(struct rig *rig, struct error *err);

/* Switches on whatever is in the socket, and watches its current from then on. */
MUST_CHECK enum status switch_on(struct rig *rig, struct error *err);

/* Switches on, proves that each chip is there, and starts them. */
MUST_CHECK enum status bring_up_board(struct rig *rig, struct error *err);

/* Switches the board off, lets it drain, and proves the fixture again without it. */
MUST_CHECK enum status recheck_fixture(struct rig *rig, struct error *err);

#define STILL_POWERED "THE BOARD MAY STILL BE POWERED, switch the supply off"

/* Switches the board off, and fails unless the supply monitor sees its current stop. */
MUST_CHECK enum status prove_switch_opens(struct rig *rig, struct error *err);

/* Raises SDB, then resets, configures and runs every chip. */
MUST_CHECK enum status start_chips(struct rig *rig, struct error *err);

/* Software shutdown, then SDB low. */
MUST_CHECK enum status stop_chips(struct rig *rig, struct error *err);

#endif
