#include "db/sync_schema.h"

#include <stdio.h>
#include <string.h>

#define CREATION_LOCK "1279607923" /* "LEDs" */

extern const char asset_db_postgres_001_results_sql[];

/* A server at version n has had the first n run on it. */
static const char *const migrations[] = {
	asset_db_postgres_001_results_sql,
};

static enum status read_origin(struct postgres *server, bool simulated, size_t *version,
			       struct error *err)
{
	TRY(postgres_script(server, "SELECT version, simulated FROM ledstation_origin", err));
	*version = (size_t)postgres_int(server, 0);
	if (*version > COUNT_OF(migrations))
		return FAILURE(err, STATUS_INPUT,
			       "the server was set up by a newer ledstation (schema %zu; this one "
			       "knows up to %zu): upgrade this one",
			       *version, COUNT_OF(migrations));
	if (postgres_int(server, 1) != simulated)
		return FAILURE(
			err, STATUS_INPUT,
			"the server holds %s runs and takes no %s ones: name another database",
			simulated ? "real" : "simulated", simulated ? "simulated" : "real");
	return STATUS_OK;
}

enum status postgres_check_schema(struct postgres *server, bool simulated, struct error *err)
{
	size_t version;

	TRY(read_origin(server, simulated, &version, err));
	if (version < COUNT_OF(migrations))
		return FAILURE(err, STATUS_STATION, "the server has gone back to an older schema");
	return STATUS_OK;
}

/* `version` is 0 if there is no schema yet. */
static enum status inspect(struct postgres *server, bool simulated, size_t *version,
			   struct error *err)
{
	*version = 0;
	/* Not to_regclass(), whose cache may not know what was made while this waited its turn. */
	TRY(postgres_script(server,
			    "SELECT count(*), current_setting('server_encoding') FROM pg_tables"
			    " WHERE tablename = 'ledstation_origin'"
			    " AND schemaname = ANY (current_schemas(false))",
			    err));

	const char *encoding = postgres_text(server, 1);

	if (strcmp(encoding, "UTF8") != 0 && strcmp(encoding, "SQL_ASCII") != 0)
		return FAILURE(err, STATUS_INPUT,
			       "the server's database is in %s: create one with ENCODING 'UTF8'",
			       encoding);
	return postgres_int(server, 0) ? read_origin(server, simulated, version, err) : STATUS_OK;
}

static enum status migrate(struct postgres *server, bool simulated, size_t version,
			   struct error *err)
{
	char stamp[128];

	if (version > 0)
		TRY(postgres_script(server, "LOCK TABLE ledstation_origin", err));
	for (; version < COUNT_OF(migrations); version++)
		TRY(postgres_script(server, migrations[version], err));
	snprintf(stamp, sizeof(stamp),
		 "DELETE FROM ledstation_origin; INSERT INTO ledstation_origin VALUES (%zu, %d)",
		 version, simulated);
	return postgres_script(server, stamp, err);
}

enum status postgres_prepare(struct postgres *server, bool simulated, struct error *err)
{
	size_t version;

	TRY(inspect(server, simulated, &version, err));
	if (version == COUNT_OF(migrations))
		return STATUS_OK;
	TRY(postgres_script(server, "BEGIN; SELECT pg_advisory_xact_lock(" CREATION_LOCK ")", err));
	/* Another station may have got here first. */
	TRY(inspect(server, simulated, &version, err));
	if (version < COUNT_OF(migrations)) {
		const enum status status = migrate(server, simulated, version, err);

		if (status != STATUS_OK) {
			error_prefix(err, "cannot set up the server's tables");
			return status;
		}
	}
	return postgres_script(server, "COMMIT", err);
}
