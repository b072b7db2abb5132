#include "db/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "db/claims.h"

#define PAGES_PER_STEP 1024
#define DRAFT_ENDING ".part-XXXXXX"

/* Room for a path and any ending that is put after it here. */
#define NAME_SIZE (PATH_MAX + sizeof(DRAFT_ENDING))

static enum status cannot_write(const char *path, struct error *err)
{
	const bool mistyped = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;

	return FAILURE(err, mistyped ? STATUS_INPUT : STATUS_STATION, "cannot write %s: %s", path,
		       strerror(errno));
}

/* Never opens a file: closing it again would drop SQLite's locks on it. */
static bool is_live(const char *path, const struct stat *source)
{
	struct stat file;

	return claims_exist(path) || (stat(path, &file) == 0 && file.st_dev == source->st_dev &&
				      file.st_ino == source->st_ino);
}

static bool is_part_of_live_database(const char *target, const struct stat *source)
{
	static const char *const endings[] = { "", "-wal", "-shm", "-journal", "-lock" };
	const size_t length = strlen(target);
	char database[NAME_SIZE];

	for (size_t i = 0; i < COUNT_OF(endings); i++) {
		const size_t ending = strlen(endings[i]);

		if (length <= ending || strcmp(target + length - ending, endings[i]) != 0)
			continue;
		snprintf(database, sizeof(database), "%.*s", (int)(length - ending), target);
		if (is_live(database, source))
			return true;
	}
	return false;
}

/* SQLite would play an old log into the new copy, and ruin it. */
static enum status check_no_log(const char *target, const char *ending, struct error *err)
{
	char log[NAME_SIZE];

	snprintf(log, sizeof(log), "%s%s", target, ending);
	if (access(log, F_OK) != 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "%s is in use, since %s is there; name another file",
		       target, log);
}

/* The copy gets the permissions of the file that it replaces, or else those of the database. */
static enum status check_target(const char *target, const struct stat *source, mode_t *mode,
				struct error *err)
{
	struct stat file;
	const bool exists = stat(target, &file) == 0;

	if (is_part_of_live_database(target, source))
		return FAILURE(err, STATUS_INPUT,
			       "%s would overwrite a station's database; name another file",
			       target);
	if (exists && !S_ISREG(file.st_mode))
		return FAILURE(err, STATUS_INPUT, "%s is a folder or a device; name a file",
			       target);
	if (exists && access(target, W_OK) != 0)
		return cannot_write(target, err);
	*mode = (exists ? file.st_mode : source->st_mode) & DEFFILEMODE;
	TRY(check_no_log(target, "-wal", err));
	return check_no_log(target, "-journal", err);
}

static bool is_stopped(int stop_fd)
{
	struct pollfd stop = { .fd = stop_fd, .events = POLLIN };

	return poll(&stop, 1, 0) > 0;
}

static enum status copy_pages(struct sql *from, struct sql *to, int stop_fd, struct error *err)
{
	int64_t tables;
	int code = SQLITE_OK;

	/* The first read fixes the moment. Otherwise each new run would start the copy again. */
	TRY(sql_get_int(from, "SELECT count(*) FROM sqlite_master", SQL_NO_VALUES, &tables, err));

	sqlite3_backup *backup = sqlite3_backup_init(to->handle, "main", from->handle, "main");

	if (!backup)
		return sql_failure(to, sqlite3_errcode(to->handle), err);
	while (code == SQLITE_OK && !is_stopped(stop_fd))
		code = sqlite3_backup_step(backup, PAGES_PER_STEP);
	sqlite3_backup_finish(backup);
	if (code == SQLITE_OK)
		return FAILURE(err, STATUS_ABORTED, "stopped; no backup was made");
	return code == SQLITE_DONE ? STATUS_OK : sql_failure(to, code, err);
}

static enum status fill(struct sql *from, struct sql *to, int stop_fd, struct error *err)
{
	TRY(sql_script(to, "PRAGMA journal_mode = OFF", err));
	TRY(sql_script(from, "BEGIN", err));
	TRY(sql_end(from, copy_pages(from, to, stop_fd, err), err));
	/* One file with no log can be read anywhere, a read-only share included. */
	TRY(sql_script(to, "SELECT count(*) FROM sqlite_master; PRAGMA journal_mode = DELETE",
		       err));

	const enum status status = sql_check_pages(to, err);

	/* A damaged database must not replace its last good backup. */
	return status == STATUS_INPUT ? sql_failure(from, SQLITE_CORRUPT, err) : status;
}

/* Makes the rename last. Some file systems cannot flush a folder, and say EINVAL. */
static bool flush_folder_of(char *path)
{
	const int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return false;

	const bool flushed = fsync(fd) == 0 || errno == EINVAL;

	close(fd);
	return flushed;
}

static enum status replace(struct sql *from, const char *target, mode_t mode, int stop_fd,
			   struct error *err)
{
	char draft[NAME_SIZE];
	struct sql to;

	snprintf(draft, sizeof(draft), "%s" DRAFT_ENDING, target);

	const int fd = mkostemp(draft, O_CLOEXEC);

	if (fd < 0)
		return cannot_write(target, err);

	enum status status = sql_open(&to, draft, SQLITE_OPEN_READWRITE, err);

	if (status == STATUS_OK)
		status = fill(from, &to, stop_fd, err);
	sql_close(&to);
	(void)fchmod(fd, mode); /* a FAT memory stick has no modes */
	if (status == STATUS_OK && (fsync(fd) != 0 || rename(draft, target) != 0))
		status = cannot_write(target, err);
	close(fd);
	if (status != STATUS_OK) {
		unlink(draft);
		return status;
	}
	return flush_folder_of(draft) ? STATUS_OK : cannot_write(target, err);
}

enum status backup_write(struct sql *from, const char *path, int stop_fd, struct error *err)
{
	char resolved[PATH_MAX];
	struct stat source;
	mode_t mode = 0;
	const char *target = realpath(path, resolved) ? resolved : path;

	if (target == path && (errno != ENOENT || !*path || strlen(path) >= PATH_MAX))
		return cannot_write(path, err);
	if (stat(sql_path(from), &source) != 0)
		return FAILURE(err, STATUS_STATION, "%s: %s", sql_path(from), strerror(errno));
	TRY(check_target(target, &source, &mode, err));
	return replace(from, target, mode, stop_fd, err);
}
