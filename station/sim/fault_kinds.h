/* The tables of faults, and what their parser needs to know of each. */
#ifndef SIM_FAULT_KINDS_H
#define SIM_FAULT_KINDS_H

#include <math.h>

#include "setup/plan.h"
#include "sim/faults.h"

/* The fields that follow a kind's name, in this order. */
enum {
	FIELD_CHIP = 1 << 0,
	FIELD_I2C_CHIP = 1 << 1, /* left out: the first on I2C */
	FIELD_MONITOR = 1 << 2,
	FIELD_ZONE = 1 << 3,
	FIELD_SW = 1 << 4,
	FIELD_CS = 1 << 5,
	FIELD_OTHER_LINE = 1 << 6, /* of the same kind */
	FIELD_MAYBE_SW = 1 << 7,
	FIELD_LEDS = 1 << 8,    /* a colour of the plan, or SW and CS */
	FIELD_EMITTER = 1 << 9, /* may be left out */
	FIELD_SENSOR = FIELD_MONITOR | FIELD_ZONE,
	FIELD_LED = FIELD_CHIP | FIELD_SW | FIELD_CS,
};

/* A value that may end a fault. */
struct sim_value_form {
	const char *description;
	const char *unit; /* NULL: a whole number, which may be in hexadecimal */
	double bare;      /* what a number without a unit is multiplied by; NAN if it needs one */
	double low;
	double high;
};

struct sim_fault_kind {
	const char *help; /* the name comes first */
	unsigned fields;
	const struct sim_value_form *value;
	void (*plant)(struct sim *sim, const struct sim_fault *fault);
	/* Why this plan cannot have the fault, or NULL. May itself be NULL. */
	const char *(*objection)(const struct plan *plan, const struct sim_fault *fault);
};

/* Each is NULL past its last. */
const struct sim_fault_kind *sim_led_fault(size_t index);
const struct sim_fault_kind *sim_chip_fault(size_t index);
const struct sim_fault_kind *sim_eeprom_fault(size_t index);
const struct sim_fault_kind *sim_station_fault(size_t index);

/* Undoes every fault of the station. The wires must be refreshed next. */
void sim_station_repair(struct sim *sim);

static inline double sim_fault_value_or(const struct sim_fault *fault, double otherwise)
{
	return isnan(fault->value) ? otherwise : fault->value;
}

#endif
