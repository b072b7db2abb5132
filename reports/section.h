/* The parts of the board report that have a file of their own. */
#ifndef REPORTS_SECTION_H
#define REPORTS_SECTION_H

#include <stdio.h>

#include "db/sql.h"

/* The run that a section is about, and where it goes. */
struct section {
	struct sql *sql;
	const char *run;
	FILE *out;
};

/* A query that takes the run as ?1. */
static inline struct query section_query(const struct section *section, const char *statement)
{
	return query_open(section->sql, statement, SQL_VALUES(sql_text(section->run)));
}

/* Each writes nothing if the run measured nothing of the kind. */
MUST_CHECK enum status section_led_map(const struct section *section, struct error *err);
MUST_CHECK enum status section_readings(const struct section *section, struct error *err);

/* Tiles, each of which fills half the width of the page or all of it. */
MUST_CHECK enum status section_calibration(const struct section *section, struct error *err);
MUST_CHECK enum status section_heat_maps(const struct section *section, struct error *err);
MUST_CHECK enum status section_ghost(const struct section *section, struct error *err);
MUST_CHECK enum status section_breath(const struct section *section, struct error *err);
MUST_CHECK enum status section_colour(const struct section *section, struct error *err);

#endif
