/* Reports and exports of the runs that the filter options pick. */
#ifndef CLI_FILTER_H
#define CLI_FILTER_H

#include "cli/database.h"
#include "reports/filter.h"

#define FILTER_OPTIONS                                                                             \
	(OPTION_BIT(OPTION_FROM) | OPTION_BIT(OPTION_TO) | OPTION_BIT(OPTION_BOARD) |              \
	 OPTION_BIT(OPTION_LOT) | OPTION_BIT(OPTION_SERIAL) | OPTION_BIT(OPTION_TIME_ZONE) |       \
	 OPTION_BIT(OPTION_DAY_START))

/* Reads the options and checks them. */
MUST_CHECK enum status filter_read(const struct arguments *arguments, struct run_filter *filter,
				   struct error *err);

/*
 * As database_write_out(), for a request that holds or is `filter`. Shows the progress on a
 * terminal, and says so if no run matches.
 */
MUST_CHECK enum status filter_write_out(const struct arguments *arguments,
					struct run_filter *filter, database_writer *writer,
					const void *request, struct error *err);

#endif
