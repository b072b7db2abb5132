/*
 * The rows of the led_results view, several times faster than SQLite gives them: what repeats
 * from row to row is formatted once. A test holds the two to the same output.
 */
#ifndef REPORTS_EXPORT_LEDS_H
#define REPORTS_EXPORT_LEDS_H

#include "reports/selection.h"
#include "reports/sheet.h"

MUST_CHECK enum status export_leds(struct sql *sql, const struct selection *selection,
				   struct sheet *sheet, struct error *err);

#endif
