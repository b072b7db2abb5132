/* GS1 element strings and Digital Link URLs: the serial is (21) and the lot (10). */
#ifndef LINE_GS1_H
#define LINE_GS1_H

#include "line/barcode.h"

/* For scanners that send no AIM prefix: a sound (01), then a lot, a date, a serial or a GS. */
bool gs1_is_likely(const char *data);

bool gs1_is_link(const char *data);

MUST_CHECK enum status gs1_read(struct barcode *barcode, const char *data, struct error *err);
MUST_CHECK enum status gs1_read_link(struct barcode *barcode, const char *url, struct error *err);

#endif
