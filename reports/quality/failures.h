/* Why a product's boards did not pass at their first attempt, and at which LEDs. */
#ifndef REPORTS_QUALITY_FAILURES_H
#define REPORTS_QUALITY_FAILURES_H

#include "reports/map_board.h"
#include "reports/quality/trend.h"

#define MOST_CAUSES 64 /* twice as many as there are */

struct cause {
	char name[40];
	int64_t boards;   /* of which it is the first finding, so that each board counts once */
	int64_t found_on; /* of which it is any finding */
	int64_t boards_by_fixture[TREND_FIXTURES];
	int64_t last_run;
};

struct position {
	int64_t boards; /* with a finding against this LED alone */
	int64_t last_run;
	int64_t first_ms;
	int64_t last_ms;
	uint32_t by_cause[MOST_CAUSES];
	char usual_cause[40];
	char lot[64];     /* by a running vote, which any majority wins */
	int64_t lot_lead; /* at least this many of the boards are of it */
	bool stands_out;
};

struct failures {
	struct query findings;
	struct cause causes[MOST_CAUSES]; /* once finished, the commonest first */
	size_t cause_count;
	struct map_board map;
	struct position *positions; /* one for each of the map's LEDs */
	double usual_boards;        /* the mean of the positions that do not stand out */
};

/* The map is that of `plan`. Free them whether this succeeds or not. */
MUST_CHECK enum status failures_start(struct failures *failures, struct sql *sql, int64_t plan,
				      struct error *err);
void failures_free(struct failures *failures);

/* A first attempt that did not pass. */
struct lost_run {
	int64_t id;
	int64_t started_ms;
	size_t fixture;
	const char *lot;
	const char *verdict;
};

void failures_add_run(struct failures *failures, const struct lost_run *run);
MUST_CHECK enum status failures_finish(struct failures *failures, struct error *err);

/* The chance that `count` or more of `all` events fall at random where `share` of them should. */
double chance_of_share(int64_t count, int64_t all, double share);

#endif
