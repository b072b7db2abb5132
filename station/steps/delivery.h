/* Hands a calibration to the board. */
#ifndef STEPS_DELIVERY_H
#define STEPS_DELIVERY_H

#include "calibration/image.h"
#include "run/rig.h"

/* That chip's part of the record, from the dies' present settings. */
struct image_chip delivery_settings(const struct record *record, size_t chip);

/* Does nothing if the board has no EEPROM. */
MUST_CHECK enum status delivery_to_eeprom(struct rig *rig, struct error *err);

#endif
