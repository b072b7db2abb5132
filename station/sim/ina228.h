/* An INA228 with its shunt and input filter. */
#ifndef SIM_INA228_H
#define SIM_INA228_H

#include "setup/plan.h"
#include "sim/faults.h"
#include "sim/i2c.h"

/* In the order in which the ADC serves them. */
enum sim_input {
	SIM_SHUNT,
	SIM_BUS,
	SIM_TEMPERATURE,
	SIM_INPUT_COUNT
};

struct sim_ina228 {
	struct sim *sim;
	const struct plan_monitor *plan;
	struct sim_sensor_faults faults;
	double filtered_a; /* the voltage at its inputs, as a current in the shunt */

	int64_t ready_ns;
	uint8_t pointer;
	unsigned transferred;
	uint64_t word; /* on its way in or out */
	uint64_t registers[0x40];
	double energy; /* the accumulators, with their fractions */
	double charge;
	uint16_t ina226_settings[8]; /* while one stands in its place */

	/* The running conversion. Its weighting has one straight piece on each side of the knee. */
	bool converting;
	enum sim_input input;
	int64_t start_ns;
	int64_t knee_ns;
	int64_t end_ns;
	double weighted_a;

	/* The running average */
	int64_t average_start_ns;
	unsigned rounds;
	double sums[SIM_INPUT_COUNT];
};

extern const struct sim_i2c_ops sim_ina228_i2c;

/* The older part, which fits the same footprint and addresses. */
extern const struct sim_i2c_ops sim_ina226_i2c;
void sim_ina226_reset(struct sim_ina228 *ina);

void sim_ina228_init(struct sim_ina228 *ina, struct sim *sim, const struct plan_monitor *plan);

/* As after a dip in its supply. */
void sim_ina228_reset(struct sim_ina228 *ina);

/* Lives through a time in which nothing on the board changed. */
void sim_ina228_run(struct sim_ina228 *ina, int64_t from_ns, int64_t to_ns);

#endif
