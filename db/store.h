/* The results database. A store belongs to one thread; any number may share a file. */
#ifndef DB_STORE_H
#define DB_STORE_H

#include "run/record.h"

struct store;
struct trim;

/* A database holds one of these kinds of run and refuses the other. */
enum store_kind {
	STORE_REAL,
	STORE_SIMULATED,
};

/*
 * Creates or upgrades the file if need be, and closes as ABORTED the runs whose process has died.
 * The other kind, or a newer, foreign or damaged file, is STATUS_INPUT and is left as it was.
 * Lack of permission or space is STATUS_STATION.
 */
MUST_CHECK enum status store_open(const char *path, enum store_kind kind, struct store **store,
				  struct error *err);

/* For reports: either kind will do, and a missing file is STATUS_INPUT. */
MUST_CHECK enum status store_open_to_read(const char *path, struct store **store,
					  struct error *err);

MUST_CHECK enum status store_is_simulated(struct store *store, bool *simulated, struct error *err);

/* STATUS_INPUT if it holds the other kind of run. */
MUST_CHECK enum status store_check_kind(struct store *store, enum store_kind kind,
					struct error *err);

void store_close(struct store *store);

/* The connection, for reports to query through db/sql.h. */
struct sql *store_sql(struct store *store);

enum run_kind {
	RUN_PRODUCTION,
	RUN_GOLDEN,
	RUN_STUDY,
};

/* As the runs view spells it. */
const char *run_kind_name(enum run_kind kind);

/* What is known of a run before it starts. */
struct run_label {
	const char *serial;
	const char *station;
	const char *operator_name; /* or NULL */
	const char *lot;           /* or NULL */
	enum run_kind kind;
	int64_t started_at_ms;   /* since 1970, UTC */
	const struct trim *trim; /* what corrects its readings, or NULL */
};

/* A run that has begun. */
struct run_ticket {
	int64_t row;
	char run[37]; /* unique across stations */
	unsigned attempt;
};

/*
 * Once this succeeds the run is on disk, as unfinished, and the board may be powered. It fails if
 * the disk has no room for the result. Every failure is STATUS_STATION.
 */
MUST_CHECK enum status store_begin_run(struct store *store, const struct plan *plan,
				       const struct run_label *label, struct run_ticket *ticket,
				       struct error *err);

/*
 * Stores the judged record whole or not at all. Only on success may its verdict be shown. After a
 * failure, which is STATUS_STATION, the run is still unfinished and the call may be made again.
 */
MUST_CHECK enum status store_finish_run(struct store *store, const struct run_ticket *ticket,
					const struct record *record, struct error *err);

#endif
