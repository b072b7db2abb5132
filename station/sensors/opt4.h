/* The OPT4001 light sensor and the OPT4048 colour sensor, which share a register map. */
#ifndef SENSORS_OPT4_H
#define SENSORS_OPT4_H

#include "sensors/sensor.h"

/* Exposures by code: 5 is 12.7 ms, 8 is 100 ms. Longer than 200 ms is said to stall in the dark. */
#define OPT4_LONGEST_EXPOSURE 9

struct light_sample {
	double lux;
	double xyz[3];      /* OPT4048 only: CIE 1931, on a scale of its own */
	double xyz_span[3]; /* the sum of each one's terms, whatever their signs */
	double step_lux;    /* what one step of the result is worth */
	double step_xyz;
	double fill;     /* the most that any channel can be, as a share of the range */
	bool overloaded; /* then the rest means nothing */
};

struct opt4 {
	struct sensor sensor;
	const struct plan_zone *spec;
	struct host host;
	uint8_t counters[4];
	unsigned exposure;
	int64_t due_us;
};

/* Of one channel. */
int64_t opt4_exposure_us(unsigned exposure);

/* An OPT4048 converts its four channels one after another. */
int64_t opt4_duration_us(const struct plan_zone *spec, unsigned exposure);

/* Each range is twice the one below. */
unsigned opt4_top_range(const struct plan_zone *spec);

/* Checks its identity and leaves it idle. */
MUST_CHECK enum status opt4_start(struct opt4 *opt, const struct plan_zone *spec, struct bus *bus,
				  struct host host, struct error *err);

/* Starts one conversion, on a fixed range: on auto-range it has no set length. */
MUST_CHECK enum status opt4_trigger(struct opt4 *opt, unsigned range, unsigned exposure,
				    struct error *err);

/* Sets `sample` once `done`. A result that is overdue, stale or corrupt is a station fault. */
MUST_CHECK enum status opt4_poll(struct opt4 *opt, bool *done, struct light_sample *sample,
				 struct error *err);

#endif
