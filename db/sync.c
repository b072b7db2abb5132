#include "db/sync.h"

#include <stdlib.h>
#include <string.h>

#include "db/store.h"
#include "db/sync_cargo.h"
#include "db/sync_pack.h"
#include "db/sync_schema.h"

/* A lost race means that another sender has got on. So many in a row are something else. */
#define MOST_LOST_RACES 1000

struct sync {
	struct store *store;
	struct postgres *server;
	bool simulated;
	int64_t layout;               /* SQLite's count of upgrades, vacuums and restores */
	int64_t offered[CARGO_COUNT]; /* the server has all up to this id */
	char *unfinished;             /* but for these runs, as a JSON array */
};

static enum status read_layout(struct sync *sync, int64_t *layout, struct error *err)
{
	return sql_get_int(store_sql(sync->store), "PRAGMA schema_version", SQL_NO_VALUES, layout,
			   err);
}

static enum status open_both(struct sync *sync, const char *path, const char *url, int stop_fd,
			     struct error *err)
{
	TRY(postgres_check_url(url, err));
	TRY(store_open_to_read(path, &sync->store, err));
	TRY(pack_prepare(store_sql(sync->store), err));
	TRY(read_layout(sync, &sync->layout, err));
	TRY(store_is_simulated(sync->store, &sync->simulated, err));
	TRY(postgres_open(url, stop_fd, &sync->server, err));
	return postgres_prepare(sync->server, sync->simulated, err);
}

enum status sync_open(const char *path, const char *url, int stop_fd, struct sync **sync,
		      struct error *err)
{
	*sync = calloc(1, sizeof(**sync));
	if (!*sync)
		return OUT_OF_MEMORY(err);

	const enum status status = open_both(*sync, path, url, stop_fd, err);

	if (status != STATUS_OK) {
		sync_close(*sync);
		*sync = NULL;
	}
	return status;
}

void sync_close(struct sync *sync)
{
	if (!sync)
		return;
	postgres_close(sync->server);
	store_close(sync->store);
	free(sync->unfinished);
	free(sync);
}

/* In another file the same ids are other things. */
static enum status check_same_file(struct sync *sync, struct error *err)
{
	const struct sql *sql = store_sql(sync->store);
	int64_t layout;
	int moved = 0;

	sqlite3_file_control(sql->handle, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	if (!moved)
		TRY(read_layout(sync, &layout, err));
	if (moved || layout != sync->layout)
		return FAILURE(err, STATUS_STATION, "%s was moved, restored or upgraded",
			       sql_path(sql));
	return STATUS_OK;
}

/* Things that SQLite listed as a JSON array, and the last id among them: 0 if there are none. */
struct listing {
	char *json;
	int64_t last;
};

static enum status list(struct sql *sql, const char *statement, struct sql_values values,
			struct listing *listing, struct error *err)
{
	struct query query = query_open(sql, statement, values);
	enum status status = STATUS_OK;

	*listing = (struct listing){ 0 };
	if (query_next(&query)) {
		*listing = (struct listing){ strdup(query_text(&query, 0)), query_int(&query, 1) };
		if (!listing->json)
			status = OUT_OF_MEMORY(err);
	}
	return query_close_after(&query, status, err);
}

/* Runs finish out of order: goes back to the first that was skipped and has finished since. */
static enum status revisit_unfinished(struct sync *sync, struct error *err)
{
	struct sql *sql = store_sql(sync->store);
	struct listing unfinished;
	int64_t first;

	TRY(sql_get_int(sql,
			"SELECT min(r.id) FROM json_each(?) j CROSS JOIN run_row r"
			" ON r.id = j.value WHERE verdict IS NOT NULL",
			SQL_VALUES(sql_text(sync->unfinished)), &first, err));
	if (first)
		sync->offered[CARGO_RUNS] = first - 1;

	const enum status status = list(sql,
					"SELECT json_group_array(id), max(id) FROM run_row"
					" INDEXED BY run_unfinished WHERE verdict IS NULL",
					SQL_NO_VALUES, &unfinished, err);

	free(sync->unfinished);
	sync->unfinished = unfinished.json;
	return status;
}

/* Within one transaction, so that all that a run refers to is in the same pass. */
static enum status survey(struct sync *sync, int64_t newest[CARGO_COUNT], struct error *err)
{
	for (enum cargo_id id = 0; id < CARGO_COUNT; id++)
		TRY(sql_get_int(store_sql(sync->store), cargo_of(id)->newest, SQL_NO_VALUES,
				&newest[id], err));
	return revisit_unfinished(sync, err);
}

/* Reads first and sends afterwards, so that SQLite is never kept waiting for the network. */
static enum status send_table(struct sync *sync, const struct cargo_table *table, const char *ids,
			      struct error *err)
{
	struct query query =
		query_open(store_sql(sync->store), table->rows, SQL_VALUES(sql_text(ids)));
	char *rows;
	size_t size;
	enum status status = pack_rows(&query, &rows, &size, err);

	if (status == STATUS_OK && size > 0)
		status = postgres_copy(sync->server, table->name, rows, size, err);
	free(rows);
	return status;
}

/* One transaction: the first batch of the offer that the server lacks. */
static enum status send_batch(struct sync *sync, enum cargo_id id, const struct listing *offer,
			      size_t *sent, struct error *err)
{
	const struct cargo *cargo = cargo_of(id);
	struct postgres *server = sync->server;

	TRY(postgres_script(server, "BEGIN", err));
	TRY(postgres_check_schema(server, sync->simulated, err));
	TRY(postgres_run(server, cargo->wanted, offer->json, err));

	const size_t count = (size_t)postgres_int(server, 2);
	const int64_t last = count == CARGO_BATCH ? postgres_int(server, 1) : offer->last;
	char *ids = strdup(postgres_text(server, 0));
	enum status status = ids ? STATUS_OK : OUT_OF_MEMORY(err);

	for (const struct cargo_table *table = cargo->tables;
	     count > 0 && table->name && status == STATUS_OK; table++)
		status = send_table(sync, table, ids, err);
	free(ids);
	TRY(status);
	TRY(check_same_file(sync, err));
	TRY(postgres_script(server, "COMMIT", err));
	sync->offered[id] = last;
	*sent += count;
	return STATUS_OK;
}

static enum status send_cargo(struct sync *sync, enum cargo_id id, int64_t newest, size_t *sent,
			      struct error *err)
{
	for (int lost_races = 0; sync->offered[id] < newest;) {
		struct listing offer;
		enum status status =
			list(store_sql(sync->store), cargo_of(id)->offer,
			     SQL_VALUES(sql_int(sync->offered[id]), sql_int(newest)), &offer, err);

		if (status == STATUS_OK && offer.last)
			status = send_batch(sync, id, &offer, sent, err);
		else if (status == STATUS_OK)
			sync->offered[id] = newest;
		free(offer.json);
		if (status == STATUS_OK)
			lost_races = 0;
		else if (postgres_lost_race(sync->server) && ++lost_races < MOST_LOST_RACES)
			TRY(postgres_script(sync->server, "ROLLBACK", err));
		else
			return status;
	}
	return STATUS_OK;
}

enum status sync_send(struct sync *sync, struct sync_counts *sent, struct error *err)
{
	struct sql *sql = store_sql(sync->store);
	int64_t newest[CARGO_COUNT] = { 0 };
	size_t untold = 0;
	size_t *const counts[CARGO_COUNT] = {
		[CARGO_FILES] = &untold,
		[CARGO_PLANS] = &untold,
		[CARGO_TRIMS] = &sent->fixture_calibrations,
		[CARGO_RUNS] = &sent->runs,
		[CARGO_REPAIRS] = &sent->repairs,
	};

	TRY(check_same_file(sync, err));
	/* Even with nothing to send: a server that was restarted may have been restored. */
	TRY(postgres_check_schema(sync->server, sync->simulated, err));
	TRY(sql_script(sql, "BEGIN", err));
	TRY(sql_end(sql, survey(sync, newest, err), err));
	for (enum cargo_id id = 0; id < CARGO_COUNT; id++)
		TRY(send_cargo(sync, id, newest[id], counts[id], err));
	return STATUS_OK;
}
