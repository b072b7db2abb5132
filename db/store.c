#include "db/store.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "db/claims.h"
#include "db/plan_rows.h"
#include "db/result_rows.h"
#include "db/schema.h"
#include "db/trim.h"

#define KIB INT64_C(1024)
#define DIED_REASON "the station died during the run (killed, crashed or power cut)"

struct store {
	struct sql sql;
	int claims; /* -1 in a store opened to read */
};

enum status store_is_simulated(struct store *store, bool *simulated, struct error *err)
{
	int64_t flag;

	TRY(sql_get_int(&store->sql, "SELECT simulated FROM origin", SQL_NO_VALUES, &flag, err));
	*simulated = flag != 0;
	return STATUS_OK;
}

enum status store_check_kind(struct store *store, enum store_kind kind, struct error *err)
{
	bool simulated;

	TRY(store_is_simulated(store, &simulated, err));
	if (simulated == (kind == STORE_SIMULATED))
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "%s holds %s runs and takes no %s ones: name another file",
		       sql_path(&store->sql), simulated ? "simulated" : "real",
		       simulated ? "real" : "simulated");
}

/* A run is claimed before it is committed and released after, so the write lock settles it. */
static enum status close_dead_runs(struct store *store, struct error *err)
{
	for (int64_t row = 0;;) {
		TRY(sql_get_int(&store->sql,
				"SELECT id FROM run_row INDEXED BY run_unfinished"
				" WHERE verdict IS NULL AND id > ? ORDER BY id",
				SQL_VALUES(sql_int(row)), &row, err));
		if (!row)
			return STATUS_OK;
		if (claims_held_elsewhere(store->claims, row))
			continue;
		TRY(sql_run(&store->sql,
			    "UPDATE run_row SET verdict = 'ABORTED', reason = ?1, stop_reason = ?1,"
			    " marginal = 0 WHERE id = ?2",
			    SQL_VALUES(sql_text(DIED_REASON), sql_int(row)), err));
	}
}

static enum status bring_up_to_date(struct store *store, enum store_kind kind, struct error *err)
{
	TRY(schema_upgrade(&store->sql, schema_current(), err));
	TRY(sql_run(&store->sql,
		    "INSERT INTO origin SELECT ? WHERE NOT EXISTS (SELECT * FROM origin)",
		    SQL_VALUES(sql_int(kind == STORE_SIMULATED)), err));
	TRY(store_check_kind(store, kind, err));
	return close_dead_runs(store, err);
}

/* The log's files would be made in this account's name, and the station could not write to them. */
static enum status check_locks_nobody_out(const struct sql *sql, struct error *err)
{
	const char *path = sql_path(sql);

	if (sqlite3_db_readonly(sql->handle, "main") != 1 || !claims_exist(path) ||
	    access(sqlite3_filename_wal(path), F_OK) == 0)
		return STATUS_OK;
	return FAILURE(
		err, STATUS_STATION,
		"%s: no permission to write to the database; to read it, use a copy, or wait "
		"until its station has opened it again",
		path);
}

static enum status prepare_to_write(struct store *store, const char *path, enum store_kind kind,
				    struct error *err)
{
	struct sql *sql = &store->sql;
	size_t version;

	TRY(sql_open(sql, path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, err));
	TRY(check_locks_nobody_out(sql, err));
	TRY(schema_inspect(sql, schema_current(), &version, err));
	if (version > 0)
		TRY(store_check_kind(store, kind, err));
	TRY(sql_use_log(sql, err));
	TRY(claims_open(sql_path(sql), &store->claims, err));
	TRY(sql_script(sql, "BEGIN IMMEDIATE", err));
	return sql_end(sql, bring_up_to_date(store, kind, err), err);
}

static enum status prepare_to_read(struct store *store, const char *path, struct error *err)
{
	struct sql *sql = &store->sql;
	size_t version;

	if (access(path, F_OK) != 0 && errno == ENOENT)
		return FAILURE(err, STATUS_INPUT, "there is no database at %s", path);
	/* A read-only connection would leave the log's files beside a copy. */
	TRY(sql_open(sql, path, SQLITE_OPEN_READWRITE, err));
	TRY(check_locks_nobody_out(sql, err));
	TRY(schema_inspect(sql, schema_current(), &version, err));
	if (version == 0)
		return FAILURE(err, STATUS_INPUT, "%s is empty: it holds no results", path);
	if (claims_exist(sql_path(sql)))
		TRY(sql_keep_log(sql, err));
	if (version < schema_current().version) {
		TRY(sql_script(sql, "BEGIN IMMEDIATE", err));
		TRY(sql_end(sql, schema_upgrade(sql, schema_current(), err), err));
	}
	return sql_script(sql, "PRAGMA query_only = ON", err);
}

static struct store *store_new(void)
{
	struct store *store = calloc(1, sizeof(*store));

	if (store)
		store->claims = -1;
	return store;
}

static enum status keep_if_open(struct store **store, enum status status)
{
	const struct sql *sql = &(*store)->sql;

	if (status == STATUS_OK)
		return STATUS_OK;
	/* Closing would otherwise fold a refused file's log into it. */
	if (sql->handle && sql_log_bytes(sql) > 0)
		sqlite3_db_config(sql->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	store_close(*store);
	*store = NULL;
	return status;
}

enum status store_open(const char *path, enum store_kind kind, struct store **store,
		       struct error *err)
{
	*store = store_new();
	if (!*store)
		return OUT_OF_MEMORY(err);
	return keep_if_open(store, prepare_to_write(*store, path, kind, err));
}

enum status store_open_to_read(const char *path, struct store **store, struct error *err)
{
	*store = store_new();
	if (!*store)
		return OUT_OF_MEMORY(err);
	return keep_if_open(store, prepare_to_read(*store, path, err));
}

void store_close(struct store *store)
{
	if (!store)
		return;
	sql_close(&store->sql);
	if (store->claims >= 0)
		close(store->claims);
	free(store);
}

struct sql *store_sql(struct store *store)
{
	return &store->sql;
}

/* SQLite would go on writing to a deleted file, and every result would vanish with it. */
static enum status check_still_there(const struct sql *sql, struct error *err)
{
	int moved = 0;

	sqlite3_file_control(sql->handle, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
	if (moved)
		return FAILURE(err, STATUS_STATION, "%s was moved or deleted while in use",
			       sql_path(sql));
	return STATUS_OK;
}

/* Enough for a run with a finding on every LED, and for other sockets to finish theirs. */
static enum status check_room(const struct store *store, const struct plan *plan, struct error *err)
{
	const int64_t run_bytes = 64 * KIB + (int64_t)plan->led_count * KIB;
	const int64_t needed = 1024 * KIB + run_bytes;
	const char *path = sql_path(&store->sql);
	struct statvfs disk;
	struct rlimit file;

	if (fstatvfs(store->claims, &disk) == 0 && disk.f_blocks > 0 &&
	    (double)disk.f_bavail * (double)disk.f_frsize < (double)needed)
		return FAILURE(err, STATUS_STATION,
			       "%s: the disk is full; a run needs %lld KiB free", path,
			       (long long)(needed / KIB));
	if (getrlimit(RLIMIT_FSIZE, &file) == 0 &&
	    file.rlim_cur < (rlim_t)(sql_log_bytes(&store->sql) + run_bytes))
		return FAILURE(err, STATUS_STATION,
			       "%s: the limit on file size (ulimit -f) leaves no room for a run",
			       path);
	return STATUS_OK;
}

/* A version 7 UUID starts with the time, so its index grows at the end however large it is. */
static enum status name_run(struct run_ticket *ticket, int64_t started_at_ms, struct error *err)
{
	const uint64_t ms = (uint64_t)started_at_ms;
	uint16_t noise[5];

	if (getrandom(noise, sizeof(noise), 0) != (ssize_t)sizeof(noise))
		return FAILURE(err, STATUS_STATION, "no random numbers: %s", strerror(errno));
	snprintf(ticket->run, sizeof(ticket->run), "%08x-%04x-7%03x-%04x-%04x%04x%04x",
		 (unsigned)(ms >> 16), (unsigned)(ms & 0xffff), noise[0] & 0xfffU,
		 (noise[1] & 0x3fffU) | 0x8000U, noise[2], noise[3], noise[4]);
	return STATUS_OK;
}

const char *run_kind_name(enum run_kind kind)
{
	static const char *const kinds[] = {
		[RUN_PRODUCTION] = "production",
		[RUN_GOLDEN] = "golden",
		[RUN_STUDY] = "study",
	};

	return kinds[kind];
}

static enum status add_run(struct store *store, const struct plan *plan,
			   const struct run_label *label, struct run_ticket *ticket,
			   struct error *err)
{
	struct sql *sql = &store->sql;
	int64_t plan_id;
	int64_t earlier;

	TRY(plan_rows_store(sql, plan, &plan_id, err));
	TRY(sql_get_int(sql, "SELECT max(attempt) FROM run_row WHERE serial = ? AND board = ?",
			SQL_VALUES(sql_text(label->serial), sql_text(plan->board_name)), &earlier,
			err));
	ticket->attempt = (unsigned)earlier + 1;
	TRY(sql_run(sql,
		    "INSERT INTO run_row (run, plan_id, serial, board, attempt, kind, station,"
		    " operator, lot, started_ms) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		    SQL_VALUES(sql_text(ticket->run), sql_int(plan_id), sql_text(label->serial),
			       sql_text(plan->board_name), sql_int(ticket->attempt),
			       sql_text(run_kind_name(label->kind)), sql_text(label->station),
			       sql_text(label->operator_name), sql_text(label->lot),
			       sql_int(label->started_at_ms)),
		    err));
	ticket->row = sqlite3_last_insert_rowid(sql->handle);
	TRY(trim_note_use(sql, ticket->row, plan, label->trim, err));
	return claims_take(store->claims, ticket->row, err);
}

static enum status begin_run(struct store *store, const struct plan *plan,
			     const struct run_label *label, struct run_ticket *ticket,
			     struct error *err)
{
	TRY(check_still_there(&store->sql, err));
	TRY(check_room(store, plan, err));
	TRY(name_run(ticket, label->started_at_ms, err));
	TRY(sql_script(&store->sql, "BEGIN IMMEDIATE", err));
	return sql_end(&store->sql, add_run(store, plan, label, ticket, err), err);
}

enum status store_begin_run(struct store *store, const struct plan *plan,
			    const struct run_label *label, struct run_ticket *ticket,
			    struct error *err)
{
	*ticket = (struct run_ticket){ 0 };
	if (begin_run(store, plan, label, ticket, err) == STATUS_OK)
		return STATUS_OK;
	claims_release(store->claims, ticket->row);
	return STATUS_STATION;
}

static enum status finish_run(struct sql *sql, const struct run_ticket *ticket,
			      const struct record *record, struct error *err)
{
	TRY(check_still_there(sql, err));
	TRY(sql_script(sql, "BEGIN IMMEDIATE", err));
	return sql_end(sql, result_rows_store(sql, ticket, record, err), err);
}

enum status store_finish_run(struct store *store, const struct run_ticket *ticket,
			     const struct record *record, struct error *err)
{
	if (finish_run(&store->sql, ticket, record, err) != STATUS_OK)
		return STATUS_STATION;
	claims_release(store->claims, ticket->row);
	return STATUS_OK;
}
