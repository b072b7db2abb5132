/* A made-up production history: which board meets which fixture when, and what is wrong with it. */
#ifndef STUDY_SCRIPT_H
#define STUDY_SCRIPT_H

#include "base/error.h"
#include "setup/plan.h"

#define SCRIPT_FIXTURES 3
#define SCRIPT_MAX_BOARDS 1000000

/* The fixture with a worn contact and a shunt that is off its value. */
#define SCRIPT_WORN_FIXTURE 2
#define SCRIPT_WORN_GAIN 0.985

/* How much more current the last boards draw than the first. */
#define SCRIPT_DRIFT 0.06

struct script_request {
	size_t boards;
	size_t first_serial;
	uint64_t seed;
	int64_t last_day; /* as in reports/calendar.h; the history ends on a weekday up to it */
};

struct script_name {
	char text[PLAN_MAX_SERIAL_BYTES + 24];
};

/* One run. */
struct act {
	int64_t at_ms;
	uint32_t board; /* from 0 */
	uint8_t fixture;
	uint8_t lot;
	bool retest;   /* left out if the board has passed by then */
	bool repaired; /* since its last run */
	bool contact_lost;
	bool monitor_lost;
	bool aborted;
	double gain;     /* of the board's LED current */
	char defect[96]; /* of the board, as a fault of the simulator; or empty */
};

struct script {
	struct act *acts; /* in the order of time */
	size_t act_count;
	struct script_request request;
	char serial_prefix[PLAN_MAX_SERIAL_BYTES];
	int serial_digits;

	size_t days;
	int64_t drift_from_ms;
	int64_t limits_change_ms;
	unsigned feeder_lot;
	size_t feeder_led;
	size_t feeder_boards; /* how often each story was planted */
	size_t stray_defects;
	size_t contact_misses;
	size_t station_faults;
	size_t aborts;
};

/* Free the script whether this succeeds or not. */
MUST_CHECK enum status script_write(struct script *script, const struct plan *plan,
				    struct script_request request, struct error *err);
void script_free(struct script *script);

struct script_name script_serial(const struct script *script, const struct act *act);
struct script_name script_lot(unsigned lot);
struct script_name script_fixture(const struct plan *plan, unsigned fixture);
const char *script_station(const struct act *act);
const char *script_operator(const struct act *act);

#endif
