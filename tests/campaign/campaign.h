/* Seeded boards, in turn on every example fixture, tested on all cores. */
#ifndef TESTS_CAMPAIGN_CAMPAIGN_H
#define TESTS_CAMPAIGN_CAMPAIGN_H

#include "tests/campaign/tally.h"

struct campaign {
	uint64_t seed;
	size_t board_count;
	FILE *log; /* gets each board that went amiss, with the command that replays it */
};

/* Run it from the repository's root. The tally does not depend on the number of cores. */
MUST_CHECK enum status campaign_run(const struct campaign *campaign, struct tally *tally,
				    struct error *err);

#endif
