/* An OPT4001 or OPT4048. They share a register map. */
#ifndef SIM_OPT_H
#define SIM_OPT_H

#include "setup/plan.h"
#include "sim/faults.h"
#include "sim/i2c.h"
#include "sim/light.h"

struct sim_opt {
	struct sim *sim;
	size_t zone;
	const struct plan_zone *plan;
	struct sim_sensor_faults faults;
	enum light_part part; /* the one that is fitted */
	struct sim_xyz colour_error;

	uint16_t registers[0x12];
	uint8_t pointer;
	unsigned transferred;
	uint16_t word; /* on its way in or out */

	bool converting;
	unsigned channel;
	int64_t start_ns;
	int64_t end_ns;
	double exposure; /* lux ns */
	bool overloaded; /* on any channel of this round */
	unsigned auto_ranges[SIM_BAND_COUNT];
	unsigned counters[SIM_BAND_COUNT];
	unsigned breaches; /* results in a row beyond a threshold */
};

extern const struct sim_i2c_ops sim_opt_i2c;

void sim_opt_init(struct sim_opt *opt, struct sim *sim, size_t zone);

/* As after a dip in its supply. */
void sim_opt_reset(struct sim_opt *opt);

/* Lives through a time in which nothing on the board changed. */
void sim_opt_run(struct sim_opt *opt, int64_t from_ns, int64_t to_ns);

#endif
