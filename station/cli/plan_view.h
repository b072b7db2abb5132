/* A plan as `check` shows it. */
#ifndef CLI_PLAN_VIEW_H
#define CLI_PLAN_VIEW_H

#include <jansson.h>
#include <stdio.h>

#include "setup/plan.h"

MUST_CHECK enum status plan_print(FILE *out, const struct plan *plan, const struct remarks *remarks,
				  struct error *err);

/* `plan` is NULL if it had mistakes. NULL if out of memory. */
MUST_CHECK json_t *plan_to_json(const struct plan *plan, const struct remarks *remarks);

/* A row of the limit file that applies to at least one reading. */
struct limit_use {
	const struct measure *measure;
	const struct plan_limit *limit;
	const char *unit;
	size_t readings;
};

/* In the order of the file; the caller frees them. NULL if out of memory. */
MUST_CHECK struct limit_use *plan_limits_in_force(const struct plan *plan, size_t *count);

const char *source_name(enum source_id id);
const char *protocol_name(enum protocol protocol);
const char *light_part_name(enum light_part part);

/* Whether that LED stands for its colour, in a list with one entry for each. */
bool plan_is_first_of_colour(const struct plan *plan, size_t led);

#endif
