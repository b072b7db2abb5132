/* A stored run, judged again under another limit file. Nothing is written. */
#ifndef STUDY_REJUDGE_H
#define STUDY_REJUDGE_H

#include "db/sql.h"
#include "run/record.h"

/* Why the stored readings do not settle a verdict. */
enum doubt_kind {
	SETTLED,
	OTHER_UNIT, /* the new limit is in % and the reading is not, or the reverse */
	NOT_TAKEN,  /* the run stopped at a failure that would now be none */
	DIAGNOSED,  /* a finding may stand whatever the limits, as that of a bridge */
	DOUBT_KIND_COUNT,
};

struct rejudged {
	bool passed_before;
	bool passes; /* as before, if it is in doubt */
	enum doubt_kind doubt;
	bool too_close; /* it newly fails, but only by readings within their uncertainty of a limit
			 */
	char why[240];  /* a reading that changes the verdict, or what is in doubt; or empty */
};

struct rejudge;

/* All three must outlive it. What is wrong with the limits goes to `remarks`. */
MUST_CHECK struct rejudge *rejudge_new(struct sql *sql, const struct plan_source *limits,
				       struct remarks *remarks);
void rejudge_free(struct rejudge *rejudge);

/* `run` is a run_row.id. STATUS_INPUT if the limits do not suit the plan of that run. */
MUST_CHECK enum status rejudge_run(struct rejudge *rejudge, int64_t run, struct rejudged *result,
				   struct error *err);

#endif
