/* Hands a calibration to the board. */
#ifndef STEPS_DELIVERY_H
#define STEPS_DELIVERY_H

#include "run/rig.h"

/* Does nothing if the board has no EEPROM. */
MUST_CHECK enum status delivery_to_eeprom(struct rig *rig, struct error *err);

#endif
