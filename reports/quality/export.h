/* The quality report's Pareto and capability figures as CSV, with their headers. */
#ifndef REPORTS_QUALITY_EXPORT_H
#define REPORTS_QUALITY_EXPORT_H

#include "reports/selection.h"
#include "reports/sheet.h"

MUST_CHECK enum status export_pareto(struct sql *sql, const struct selection *selection,
				     struct sheet *sheet, struct error *err);
MUST_CHECK enum status export_capability(struct sql *sql, const struct selection *selection,
					 struct sheet *sheet, struct error *err);

#endif
