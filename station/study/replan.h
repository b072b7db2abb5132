/* The plan of stored runs, read again from its stored files but with another limit file. */
#ifndef STUDY_REPLAN_H
#define STUDY_REPLAN_H

#include "base/error.h"
#include "db/sql.h"
#include "setup/plan.h"

struct replan {
	int64_t id; /* plan_version.id */
	struct plan *plan;
	struct plan_limit *limits_before; /* of each check: the unit, low and high */
};

/* Clear it whether this succeeds or not. What is wrong with the limits goes to `remarks`. */
MUST_CHECK enum status replan_load(struct replan *replan, struct sql *sql, int64_t id,
				   const struct plan_source *limits, struct remarks *remarks,
				   struct error *err);
void replan_clear(struct replan *replan);

#endif
