/* A board's result, for people. */
#ifndef CLI_VERDICT_H
#define CLI_VERDICT_H

#include <stdio.h>

#include "line/view.h"

const char *verdict_style(enum verdict verdict);

/* Exactly one line. It names the fixture unless that is NULL. */
void verdict_print(FILE *out, const struct summary *summary, const char *fixture);

/* What to repair and what else to know, a line each. */
void verdict_print_findings(FILE *out, const struct summary *summary);

#endif
