/* The one way that a command gets a plan, so that `check` and a test cannot disagree. */
#ifndef CLI_REVIEW_H
#define CLI_REVIEW_H

#include "setup/plan.h"

/* Loads and reviews the fixture. Says each mistake, and fails with STATUS_INPUT, if it has any. */
MUST_CHECK enum status review_fixture(const char *path, struct plan **plan, struct remarks *remarks,
				      struct error *err);

/* Puts the remarks of one severity on standard error. */
void review_say(const struct remarks *remarks, enum severity severity);

#endif
