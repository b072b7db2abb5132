/* `doctor --light`. */
#ifndef CLI_DOCTOR_LIGHT_H
#define CLI_DOCTOR_LIGHT_H

#include "cli/bench.h"

/* Checks the LED's name before power, then shows it and keeps it lit for as long as is wanted. */
MUST_CHECK enum status doctor_light(struct bench *bench, struct hardware *hardware,
				    struct error *err);

#endif
