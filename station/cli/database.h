/* Which database a command works on. */
#ifndef CLI_DATABASE_H
#define CLI_DATABASE_H

#include <limits.h>
#include <stdio.h>

#include "cli/options.h"
#include "db/store.h"

/* What database_write_out() reads. */
#define DATABASE_OPTIONS                                                                           \
	(OPTION_BIT(OPTION_DB) | OPTION_BIT(OPTION_SIMULATE) | OPTION_BIT(OPTION_OUTPUT))

struct database {
	char path[PATH_MAX];
	bool is_default; /* neither --db nor $LEDSTATION_DB named it */
};

MUST_CHECK enum status database_locate(struct database *database, const struct arguments *arguments,
				       struct error *err);

/* Makes the default database's folders. A missing folder in a path that was typed is a typo. */
MUST_CHECK enum status database_make_folders(const struct database *database, struct error *err);

/* Adds to the message of a failure to open it: a newcomer is likely to leave --simulate out. */
void database_hint_at_simulated(const struct database *database, struct error *err);

/* Reads the store and writes a report or an export of it. */
typedef enum status database_writer(struct store *store, const void *request, FILE *out,
				    struct error *err);

/* Runs `writer` from the database to the output that the arguments name. */
MUST_CHECK enum status database_write_out(const struct arguments *arguments,
					  database_writer *writer, const void *request,
					  struct error *err);

#endif
