/* What `doctor` shows, as text and as JSON. Each JSON value is NULL if memory ran out. */
#ifndef CLI_DOCTOR_VIEW_H
#define CLI_DOCTOR_VIEW_H

#include <jansson.h>
#include <stdio.h>

#include "doctor/adapters.h"
#include "doctor/lamp.h"

void adapters_print(FILE *out, const struct adapters *adapters, const struct checkup *checkup);
json_t *adapters_to_json(const struct adapters *adapters, const struct checkup *checkup);

void checkup_print(FILE *out, const struct checkup *checkup, const struct plan *plan,
		   bool simulated);
json_t *checkup_to_json(const struct checkup *checkup, const struct plan *plan, bool simulated);

void lamp_print(FILE *out, const struct lamp *lamp, bool simulated);
json_t *lamp_to_json(const struct lamp *lamp, bool simulated);

#endif
