/* Takes the serial and the lot out of a scan, whatever the product. */
#ifndef LINE_BARCODE_H
#define LINE_BARCODE_H

#include <stdbool.h>

#include "base/error.h"
#include "line/scan.h"

#define GS '\x1D'

enum barcode_format {
	BARCODE_PLAIN, /* all of it is the serial */
	BARCODE_GS1,
	BARCODE_DIGITAL_LINK,
	BARCODE_ISO15434,
	BARCODE_UNKNOWN_PREFIX,
};

struct barcode {
	enum barcode_format format;
	bool prefixed;                   /* with an AIM symbology identifier */
	bool run_together;               /* an ISO 15434 label has lost its separators */
	char serial[SCAN_MAX_BYTES + 1]; /* each empty if the label has none */
	char lot[SCAN_MAX_BYTES + 1];
};

/* What follows its AIM prefix, or all of it. */
const char *barcode_data(const char *scan);

/* STATUS_INPUT if the scan breaks the rules of its format, which is set all the same. */
MUST_CHECK enum status barcode_read(struct barcode *barcode, const char *scan, struct error *err);

/* For the readers of the formats. A label that gives two different values is refused. */
MUST_CHECK enum status barcode_keep(char field[static SCAN_MAX_BYTES + 1], const char *name,
				    const char *value, size_t size, struct error *err);

#endif
