#ifndef REPORTS_OUTPUT_H
#define REPORTS_OUTPUT_H

#include <stdio.h>

#include "base/error.h"

/* Flushes the stream. STATUS_STATION if anything written to it was lost. */
MUST_CHECK enum status output_finish(FILE *out, struct error *err);

#endif
