/* Recognises a results database, and brings it up to date. */
#ifndef DB_SCHEMA_H
#define DB_SCHEMA_H

#include "db/sql.h"

/* A file at version n has had the first n scripts run on it. */
struct schema {
	const char *const *migrations;
	size_t version;
};

struct schema schema_current(void);

/* Writes nothing. `version` is 0 for an empty file; a newer, foreign or damaged one is refused. */
MUST_CHECK enum status schema_inspect(struct sql *sql, struct schema schema, size_t *version,
				      struct error *err);

/* Inside a write transaction. A file at version n is first copied to FILE.vn.bak. */
MUST_CHECK enum status schema_upgrade(struct sql *sql, struct schema schema, struct error *err);

#endif
