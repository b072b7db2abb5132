/* A board's result, for people. */
#ifndef CLI_VERDICT_H
#define CLI_VERDICT_H

#include <stdio.h>

#include "line/result.h"

/* Exactly one line. */
void verdict_print(FILE *out, const struct result *result);

/* What to repair and what else to know, a line each. */
void verdict_print_findings(FILE *out, const struct result *result);

#endif
