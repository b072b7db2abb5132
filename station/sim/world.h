/* The inside of a simulation, for the files of sim/ alone. */
#ifndef SIM_WORLD_H
#define SIM_WORLD_H

#include "sim/board.h"
#include "sim/engine.h"
#include "sim/faults.h"
#include "sim/i2c.h"
#include "sim/ina228.h"
#include "sim/opt.h"
#include "sim/port.h"
#include "sim/random.h"
#include "sim/sim.h"
#include "sim/spi.h"
#include "sim/trace.h"

/* The time of an event that is not coming. */
#define SIM_NEVER INT64_MAX

#define SIM_US INT64_C(1000)
#define SIM_MS INT64_C(1000000)

/* One MPSSE channel and the bus on it. */
struct sim_port {
	struct sim *sim;
	size_t bus;
	const struct plan_bus *plan;
	bool claimed;
	unsigned latency_ms;
	struct sim_engine engine;
	uint16_t high; /* the pins that the adapter drives high */
	uint16_t low;
	uint16_t fixture_pins; /* those with a role */
	bool has_chips;
	bool has_sensors;
	bool changing_mode; /* what that does to a transfer is nobody's mistake */
	struct sim_i2c i2c;
	struct sim_spi spi;
};

struct sim {
	const struct plan *plan;
	uint64_t seed;
	struct sim_quirks quirks;
	struct sim_spread spread;
	struct sim_random noise;
	double supply_v;
	double ambient_lux;

	int64_t now_ns;
	int64_t settled_ns; /* the sensors have seen everything up to here */
	int64_t alarm_ns;   /* nothing on the board happens by itself before this */

	struct sim_port ports[PLAN_MAX_BUSES];
	bool asserted[PIN_ROLE_COUNT]; /* of the outputs */
	struct sim_board board;
	struct sim_ina228 supply_monitor;
	struct sim_ina228 sleep_monitor;
	struct sim_opt light_sensors[PLAN_MAX_ZONES];
	struct sim_fault_queue faults;
	struct sim_fixture_faults fixture_faults;
	struct sim_trace trace;

	int64_t overcurrent_ns; /* the stretch that ends at settled_ns */
	int64_t worst_overcurrent_ns;
	char violation[256];
};

static inline double sim_supply_v(const struct sim *sim)
{
	return sim->fixture_faults.supply_wrong ? sim->fixture_faults.supply_v : sim->supply_v;
}

/* Keeps the first breach of a rule, with its time. */
void sim_violate(struct sim *sim, const char *format, ...) PRINTF_LIKE(2, 3);

/* Brings the sensors up to now. Call it before anything changes what the board draws. */
void sim_settle(struct sim *sim);

/* Has the board's timers looked at by this time, and returns it. */
int64_t sim_set_alarm(struct sim *sim, int64_t at_ns);

#endif
