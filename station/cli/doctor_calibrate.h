/* The fixture's own calibration, as `doctor` learns and shows it. */
#ifndef CLI_DOCTOR_CALIBRATE_H
#define CLI_DOCTOR_CALIBRATE_H

#include "cli/options.h"
#include "doctor/checkup.h"
#include "setup/plan.h"

#define CALIBRATE_OPTIONS                                                                          \
	(OPTION_BIT(OPTION_CALIBRATE) | OPTION_BIT(OPTION_LOAD) | OPTION_BIT(OPTION_REFERENCE) |   \
	 OPTION_BIT(OPTION_KNOWN) | OPTION_BIT(OPTION_TOLERANCE) | OPTION_BIT(OPTION_DB) |         \
	 OPTION_BIT(OPTION_OPERATOR) | OPTION_BIT(OPTION_STATION))

/* Measures the references that the arguments name, then stores and shows what was learnt. */
MUST_CHECK enum status doctor_calibrate(const struct arguments *arguments, struct error *err);

/* Adds the dates of the fixture's calibrations. Creates no database. */
void doctor_check_calibrations(const struct arguments *arguments, const struct plan *plan,
			       struct checkup *checkup);

#endif
