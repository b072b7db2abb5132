/* Starts the breath engines of some chips together, and times each to its finish flag. */
#ifndef STEPS_STOPWATCH_H
#define STEPS_STOPWATCH_H

#include "run/rig.h"
#include "steps/figure.h"

#define BREATH_ENGINES 3

/* Something happened between these two times. */
struct interval {
	int64_t after_us;
	int64_t by_us;
};

struct lap {
	size_t chip;
	struct interval start;
	struct interval ends[BREATH_ENGINES];
	unsigned finished; /* a bit for each engine */
	bool announced;    /* INTB was low when no other chip had a flag up */
};

/* Start from zeros, but for the rig and the laps' chips. */
struct stopwatch {
	struct rig *rig;
	struct lap laps[PLAN_MAX_CHIPS];
	size_t count;
	int64_t intb_from_us; /* before this, or without INTB, the status registers are read */
	int64_t deadline_us;
	bool over;
};

/* From the start to the end of the last T3, by the datasheets' table. */
double breath_seconds(const struct plan_breath *cycle);

/* Whether INTB is wired, and has not been found at fault. */
bool stopwatch_trusts_intb(const struct stopwatch *stopwatch);

/* A flag between `soonest_s` and `latest_s` is timed by INTB, where that is wired and works. */
MUST_CHECK enum status stopwatch_start(struct stopwatch *stopwatch, const struct plan_breath *cycle,
				       double soonest_s, double latest_s, struct error *err);

/* Looks once. The stopwatch is over when every flag has come, or the deadline has. */
MUST_CHECK enum status stopwatch_poll(struct stopwatch *stopwatch, struct error *err);

/* Keeps looking until it is over. */
MUST_CHECK enum status stopwatch_await(struct stopwatch *stopwatch, struct error *err);

/* For an engine that never finished, how long it was given. */
struct figure lap_seconds(const struct lap *lap, unsigned engine);

#endif
