/* A board's current calibration, in the forms that firmware takes. */
#ifndef REPORTS_CALIBRATION_FILE_H
#define REPORTS_CALIBRATION_FILE_H

#include <stdio.h>

#include "db/store.h"

enum calibration_format {
	CALIBRATION_CSV,
	CALIBRATION_C,
	CALIBRATION_BIN,
};

struct calibration_request {
	const char *serial;
	const char *board; /* may be NULL unless two products share the serial */
	enum calibration_format format;
};

/* STATUS_INPUT, with nothing written, unless the board's latest attempt passed and has one. */
MUST_CHECK enum status calibration_file_write(struct store *store,
					      const struct calibration_request *request, FILE *out,
					      struct error *err);

#endif
