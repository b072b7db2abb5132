/* The kinds of defect that the campaign plants, and what the station should say of each. */
#ifndef TESTS_CAMPAIGN_DEFECTS_H
#define TESTS_CAMPAIGN_DEFECTS_H

#include "diagnosis/coverage.h"
#include "run/record.h"
#include "sim/random.h"

#define KIND_COUNT 29

struct defect {
	size_t kind;
	char fault[96]; /* as --fault takes it */
	size_t chip;    /* PLAN_NONE for the whole board */
	unsigned sw;    /* or 0 */
	unsigned cs;
	unsigned other_line; /* the higher of a bridge's two */
	bool hard;           /* it makes a board bad, whatever the limits */
	bool seen;           /* `check` claims its class, and it is where that claim holds */
};

const char *kind_name(size_t kind);

/* Of a kind that this board can have, at a random place and of a random severity. */
struct defect defect_draw(const struct plan *plan, struct sim_random *random);

/*
 * As `check` warns, a bridge that it cannot see hides an open by carrying its current, and a chip
 * that is shut down unseen detects nothing.
 */
bool defect_hides(const struct defect *cover, const struct defect *defect);

/* Whether the finding has the defect's cause, chip and place. */
bool defect_is_named(const struct defect *defect, const struct plan *plan,
		     const struct finding *finding);

/* Uniform, from 0 to `count` - 1. */
size_t draw_index(struct sim_random *random, size_t count);

/* Uniform in its logarithm. */
double draw_scale(struct sim_random *random, double low, double high);

#endif
