/* Which files are refused, and how the rest are upgraded. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "db/schema.h"
#include "tests/support/results.h"
#include "tests/support/suite.h"

#define PAGE 4096L
#define NOBODY 65534

/* A closed database with one run. */
static struct results *open_filled(void)
{
	struct results *results = results_open();

	results_add(results, (struct run_label){ .serial = "A1" }, results_good_record(results));
	store_close(results->store);
	results->store = NULL;
	return results;
}

static unsigned long checksum(const char *path)
{
	FILE *file = fopen(path, "rb");
	unsigned long sum = 1;

	REQUIRE(file);
	for (int byte; (byte = getc(file)) != EOF;)
		sum = sum * 31 + (unsigned long)byte;
	fclose(file);
	return sum;
}

static void check_refused(struct results *results, const char *cause)
{
	const unsigned long before = checksum(results->path);
	struct error *err = &results->err;

	CHECK(store_open(results->path, STORE_SIMULATED, &results->store, err) == STATUS_INPUT,
	      "opened to write despite: %s", cause);
	CHECK_CONTAINS(err->message, cause);
	CHECK(store_open_to_read(results->path, &results->store, err) == STATUS_INPUT,
	      "opened to read despite: %s", cause);
	CHECK_CONTAINS(err->message, cause);
	CHECK(checksum(results->path) == before, "the file was changed");
	results_close(results);
}

static void a_newer_file_is_refused(void)
{
	struct results *results = open_filled();

	results_rows(results, "PRAGMA user_version = 99");
	check_refused(results, "newer ledstation");
}

static void a_foreign_database_is_refused(void)
{
	struct results *results = open_filled();

	REQUIRE(unlink(results->path) == 0);
	results_rows(results, "CREATE TABLE recipes (name)");
	check_refused(results, "not a ledstation database");
}

static void a_text_file_is_refused(void)
{
	struct results *results = open_filled();

	scratch_write(&results->scratch, "results.db", "measure,chip,colour,led,low,high,unit\n");
	check_refused(results, "not a ledstation database");
}

static void a_file_of_one_byte_is_refused(void)
{
	struct results *results = open_filled();

	scratch_write(&results->scratch, "results.db", "7");
	check_refused(results, "not a ledstation database");
}

/* Root may write anywhere, so it takes on another account. */
static void allow_writing(struct results *results, bool allowed, mode_t folder_mode)
{
	static const char *const names[] = { "results.db", "results.db-wal", "results.db-shm" };

	REQUIRE(!allowed || seteuid(getuid()) == 0);
	for (size_t i = 0; i < COUNT_OF(names); i++)
		chmod(scratch_path(&results->scratch, names[i]), allowed ? 0644 : 0444);
	REQUIRE(chmod(results->scratch.folder, folder_mode) == 0);
	REQUIRE(allowed || getuid() != 0 || seteuid(NOBODY) == 0);
}

static void lack_of_permission_is_the_stations_fault(void)
{
	struct results *results = open_filled();
	struct error *err = &results->err;

	allow_writing(results, false, 0555);
	CHECK(store_open(results->path, STORE_SIMULATED, &results->store, err) == STATUS_STATION,
	      "%s", err->message);
	CHECK(store_open(scratch_path(&results->scratch, "new.db"), STORE_REAL, &results->store,
			 err) == STATUS_STATION,
	      "%s", err->message);
	CHECK_CONTAINS(err->message, "Permission denied");
	CHECK(store_open(scratch_path(&results->scratch, "typo/new.db"), STORE_REAL,
			 &results->store, err) == STATUS_INPUT,
	      "%s", err->message);
	allow_writing(results, true, 0700);
	results_close(results);
}

static void reading_needs_no_permission_to_write(void)
{
	struct results *results = open_filled();
	struct error *err = &results->err;

	REQUIRE(store_open_to_read(results->path, &results->store, err) == STATUS_OK);
	store_close(results->store);
	allow_writing(results, false, 0555);
	CHECK(store_open_to_read(results->path, &results->store, err) == STATUS_OK, "%s",
	      err->message);
	allow_writing(results, true, 0700);
	results_close(results);
}

static void a_reader_leaves_no_log_that_locks_the_station_out(void)
{
	struct results *results = open_filled();

	REQUIRE(unlink(scratch_path(&results->scratch, "results.db-wal")) == 0);
	allow_writing(results, false, 0777);
	CHECK(store_open_to_read(results->path, &results->store, &results->err) == STATUS_STATION,
	      "opened");
	CHECK(access(scratch_path(&results->scratch, "results.db-wal"), F_OK) != 0, "it made one");
	allow_writing(results, true, 0700);
	results_close(results);
}

static void a_file_cut_short_is_refused(void)
{
	struct results *results = open_filled();

	REQUIRE(truncate(results->path, 10 * PAGE) == 0);
	check_refused(results, "is damaged");
}

static void an_overwritten_page_is_refused(void)
{
	struct results *results = open_filled();
	FILE *file = fopen(results->path, "r+b");

	REQUIRE(file && fseek(file, -PAGE, SEEK_END) == 0);
	fputs("not what SQLite wrote", file);
	REQUIRE(fclose(file) == 0);
	check_refused(results, "is damaged");
}

static void the_other_kind_is_refused(void)
{
	struct results *results = open_filled();
	const unsigned long before = checksum(results->path);

	CHECK(store_open(results->path, STORE_REAL, &results->store, &results->err) == STATUS_INPUT,
	      "real runs may join simulated ones");
	CHECK_CONTAINS(results->err.message, "holds simulated runs");
	CHECK(checksum(results->path) == before, "the file was changed");
	results_close(results);
}

static void reading_creates_nothing(void)
{
	struct results *results = open_filled();
	const char *path = scratch_path(&results->scratch, "none.db");

	CHECK(store_open_to_read(path, &results->store, &results->err) == STATUS_INPUT, "opened");
	CHECK_CONTAINS(results->err.message, "no database at");
	CHECK(access(path, F_OK) != 0, "the file was made");
	results_close(results);
}

static enum status upgrade_with(struct results *results, const char *migration)
{
	const struct schema current = schema_current();
	const char *migrations[32];
	struct error *err = &results->err;
	struct sql sql;

	REQUIRE(current.version < COUNT_OF(migrations));
	memcpy(migrations, current.migrations, current.version * sizeof(migrations[0]));
	migrations[current.version] = migration;
	REQUIRE(sql_open(&sql, results->path, SQLITE_OPEN_READWRITE, err) == STATUS_OK);
	REQUIRE(sql_script(&sql, "BEGIN IMMEDIATE", err) == STATUS_OK);

	const struct schema next = { migrations, current.version + 1 };
	const enum status status = sql_end(&sql, schema_upgrade(&sql, next, err), err);

	sql_close(&sql);
	return status;
}

static void a_migration_backs_up_first(void)
{
	struct results *results = open_filled();

	CHECK(upgrade_with(results, "UPDATE run_row SET lot = 'new'") == STATUS_OK, "%s",
	      results->err.message);
	CHECK_ROWS(results, "SELECT serial, lot FROM runs", "A1|new\n");
	snprintf(results->path, sizeof(results->path), "%s/results.db.v%zu.bak",
		 results->scratch.folder, schema_current().version);
	CHECK_ROWS(results, "SELECT serial, lot FROM runs", "A1|\n");
	results_close(results);
}

static void a_failed_migration_changes_nothing(void)
{
	struct results *results = open_filled();
	const unsigned long before = checksum(results->path);

	CHECK(upgrade_with(results, "DELETE FROM run_row; nonsense") != STATUS_OK, "it worked");
	CHECK(checksum(results->path) == before, "the file was changed");
	results_close(results);
}

SUITE(TEST(a_newer_file_is_refused), TEST(a_foreign_database_is_refused),
      TEST(a_text_file_is_refused), TEST(a_file_cut_short_is_refused),
      TEST(an_overwritten_page_is_refused), TEST(the_other_kind_is_refused),
      TEST(a_file_of_one_byte_is_refused), TEST(lack_of_permission_is_the_stations_fault),
      TEST(reading_needs_no_permission_to_write),
      TEST(a_reader_leaves_no_log_that_locks_the_station_out), TEST(reading_creates_nothing),
      TEST(a_migration_backs_up_first), TEST(a_failed_migration_changes_nothing))
