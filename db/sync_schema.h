/* Recognises the server's schema, and brings it up to date. */
#ifndef DB_SYNC_SCHEMA_H
#define DB_SYNC_SCHEMA_H

#include "db/sync_server.h"

/* Creates or upgrades it if need be. A newer one, or the other kind of run, is STATUS_INPUT. */
MUST_CHECK enum status postgres_prepare(struct postgres *server, bool simulated, struct error *err);

/* For a schema that is there. Within a transaction, nobody can upgrade it until that ends. */
MUST_CHECK enum status postgres_check_schema(struct postgres *server, bool simulated,
					     struct error *err);

#endif
