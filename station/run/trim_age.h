/* Whether a fixture's calibrations still hold. */
#ifndef RUN_TRIM_AGE_H
#define RUN_TRIM_AGE_H

#include "run/trim.h"

enum trim_state {
	TRIM_UNUSED, /* never learnt, and not required */
	TRIM_GOOD,
	TRIM_DUE_SOON, /* in the last tenth of its time */
	TRIM_BARS,     /* missing, outdated or overdue: no board is tested */
};

struct trim_standing {
	enum trim_state state;
	char text[320];   /* what it is, and its dates */
	const char *cure; /* how it is learnt */
};

struct trim_standing trim_standing_of(const struct plan *plan, const struct trim *trim,
				      struct trim_item item, int64_t now_ms);

/* STATUS_STATION, with the cause and the cure, unless boards may be tested with it now. */
MUST_CHECK enum status trim_check(const struct plan *plan, const struct trim *trim, int64_t now_ms,
				  struct error *err);

#endif
