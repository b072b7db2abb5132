/* Defects that can be planted on the board or in the station. */
#ifndef SIM_FAULTS_H
#define SIM_FAULTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct sim;
struct sim_emitter;
struct sim_fault_kind;

struct sim_sensor_faults {
	bool absent;
	bool wrong;   /* another part answers in its place */
	bool frozen;  /* its results no longer change */
	bool stalled; /* nor does it ever become ready */
	bool overloaded;
	bool corrupt;
	bool blocked;
	bool reversed;
	double gain_error; /* of a monitor; of an OPT4048's X channel, with Y and Z off too */
};

/* Those of the station that belong to no sensor. */
struct sim_fixture_faults {
	unsigned sda_held; /* a bit for each bus on which a sensor does so */
	bool switch_stuck;
	bool bypass_stuck;
	bool lid_open;
	double room_lux;
	bool supply_wrong;
	double supply_v;
};

#define SIM_SUPPLY_MONITOR (SIZE_MAX - 1)
#define SIM_SLEEP_MONITOR (SIZE_MAX - 2)

struct sim_fault {
	const struct sim_fault_kind *kind;
	size_t chip;   /* or PLAN_NONE */
	size_t sensor; /* a zone, or one of the two monitors */
	unsigned sw;   /* or 0 */
	unsigned cs;
	unsigned other_line;               /* of a bridge */
	size_t colour;                     /* of the plan, or PLAN_NONE */
	const struct sim_emitter *emitter; /* or NULL */
	double value;                      /* NAN if none was given */
	int64_t at_ns;
};

/* Those whose time has not come. */
struct sim_fault_queue {
	size_t count;
	struct sim_fault faults[16];
};

void sim_faults_run_timers(struct sim *sim);

#endif
