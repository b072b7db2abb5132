/* The OPT4001 light sensor and the OPT4048 colour sensor, which share a register map. */
#ifndef SENSORS_OPT4_H
#define SENSORS_OPT4_H

#include "sensors/sensor.h"

struct opt4 {
	struct sensor sensor;
	const struct plan_zone *spec;
	struct host host;
};

/* Checks its identity and leaves it idle. */
MUST_CHECK enum status opt4_start(struct opt4 *opt, const struct plan_zone *spec, struct bus *bus,
				  struct host host, struct error *err);

#endif
