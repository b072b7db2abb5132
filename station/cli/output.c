#include "cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static enum status cannot_write(const char *name, enum status status, struct error *err)
{
	return FAILURE(err, status, "cannot write %s: %s", name, strerror(errno ? errno : EIO));
}

/* Whether snprintf() made a whole path. */
static bool path_fits(int length)
{
	if (length < PATH_MAX)
		return true;
	errno = ENAMETOOLONG;
	return false;
}

/* The absolute name, free of links, of a file that need not exist yet. */
static bool resolve(const char *path, char resolved[PATH_MAX])
{
	const char *slash = strrchr(path, '/');
	char copy[PATH_MAX];
	char folder[PATH_MAX];

	if (realpath(path, resolved))
		return true;
	return errno == ENOENT && path_fits(snprintf(copy, sizeof(copy), "%s", path)) &&
	       realpath(dirname(copy), folder) &&
	       path_fits(snprintf(resolved, PATH_MAX, "%s/%s", folder, slash ? slash + 1 : path));
}

/* Committed runs, and the claims on those in progress, are in files beside the database. */
static bool is_part_of_database(const char *target, const char *database)
{
	static const char *const endings[] = { "", "-wal", "-shm", "-journal", "-lock" };
	char resolved[PATH_MAX];

	if (!resolve(database, resolved) || strncmp(target, resolved, strlen(resolved)) != 0)
		return false;
	for (size_t i = 0; i < COUNT_OF(endings); i++) {
		if (strcmp(target + strlen(resolved), endings[i]) == 0)
			return true;
	}
	return false;
}

/* Such as the real results, named by mistake in a command that works on the simulated ones. */
static bool is_some_database(const char *path)
{
	static const char magic[] = "SQLite format 3";
	char start[sizeof(magic)] = "";
	struct stat info;
	FILE *file = stat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "re") : NULL;

	if (!file)
		return false;

	const bool whole = fread(start, sizeof(start), 1, file) == 1;

	fclose(file);
	return whole && memcmp(start, magic, sizeof(magic)) == 0;
}

/* As with -o /dev/stdout, where the shell may be appending to a file. */
static bool is_standard_output(const struct stat *file)
{
	struct stat out;

	return fstat(STDOUT_FILENO, &out) == 0 && out.st_dev == file->st_dev &&
	       out.st_ino == file->st_ino;
}

static mode_t mode_of_new_files(void)
{
	const mode_t mask = umask(0);

	umask(mask);
	return DEFFILEMODE & ~mask;
}

/* The draft lies beside its target, since only there can a rename replace it in one step. */
static FILE *open_draft(struct output *output, mode_t mode)
{
	const int folder_length = (int)(strrchr(output->target, '/') - output->target);

	if (!path_fits(snprintf(output->draft, sizeof(output->draft), "%.*s/.ledstation-XXXXXX",
				folder_length, output->target)))
		return NULL;

	const int fd = mkostemp(output->draft, O_CLOEXEC);

	if (fd < 0)
		return NULL;
	(void)fchmod(fd, mode); /* a FAT memory stick has no modes */

	FILE *stream = fdopen(fd, "w");

	if (!stream) {
		close(fd);
		unlink(output->draft);
	}
	return stream;
}

/* NULL, with errno set, on failure. */
static FILE *open_stream(struct output *output, const char *path, bool resolved)
{
	struct stat file;

	if (stat(path, &file) != 0)
		return resolved ? open_draft(output, mode_of_new_files()) : NULL;
	if (is_standard_output(&file))
		return stdout;
	if (!S_ISREG(file.st_mode))
		return fopen(path, "we");
	if (!resolved || access(path, W_OK) != 0)
		return NULL;
	return open_draft(output, file.st_mode & ACCESSPERMS);
}

static bool names_no_file(const char *path)
{
	return !path || strcmp(path, "-") == 0;
}

bool output_is_file(const char *path)
{
	struct stat file;

	if (names_no_file(path))
		return false;
	return stat(path, &file) != 0 || (S_ISREG(file.st_mode) && !is_standard_output(&file));
}

enum status output_open(struct output *output, const char *path, const char *database,
			struct error *err)
{
	*output = (struct output){ .stream = stdout, .name = "standard output" };
	if (names_no_file(path))
		return STATUS_OK;

	const bool resolved = resolve(path, output->target);

	/* In this order: closing the open database's file would drop SQLite's locks on it. */
	if ((resolved && database && is_part_of_database(output->target, database)) ||
	    is_some_database(path)) {
		return FAILURE(err, STATUS_INPUT,
			       "%s would overwrite the database; name another file", path);
	}
	output->name = path;
	output->stream = open_stream(output, path, resolved);
	if (!output->stream)
		return cannot_write(path, errno == ENOSPC ? STATUS_STATION : STATUS_INPUT, err);
	return STATUS_OK;
}

enum status output_append(struct output *output, struct error *err)
{
	if (!output->draft[0])
		return STATUS_OK;

	FILE *stream = fopen(output->target, "ae");

	if (!stream)
		return cannot_write(output->name, STATUS_STATION, err);
	fclose(output->stream);
	unlink(output->draft);
	output->draft[0] = '\0';
	output->stream = stream;
	return STATUS_OK;
}

enum status stream_flush(FILE *stream, const char *name, struct error *err)
{
	if (fflush(stream) != 0 || ferror(stream))
		return cannot_write(name, STATUS_STATION, err);
	return STATUS_OK;
}

enum status output_close(struct output *output, enum status status, struct error *err)
{
	const bool drafted = output->draft[0] != '\0';

	if (status == STATUS_OK)
		status = stream_flush(output->stream, output->name, err);
	if (status == STATUS_OK && drafted && fsync(fileno(output->stream)) != 0)
		status = cannot_write(output->name, STATUS_STATION, err);
	if (output->stream != stdout && fclose(output->stream) != 0 && status == STATUS_OK)
		status = cannot_write(output->name, STATUS_STATION, err);
	if (status == STATUS_OK && drafted && rename(output->draft, output->target) != 0)
		status = cannot_write(output->name, STATUS_STATION, err);
	if (status != STATUS_OK && drafted)
		unlink(output->draft);
	output->stream = NULL;
	return status;
}

enum status output_json(struct output *output, json_t *value, struct error *err)
{
	char *text = json_dumps(value, JSON_REAL_PRECISION(9));

	json_decref(value);
	if (!text)
		return OUT_OF_MEMORY(err);
	fprintf(output->stream, "%s\n", text);
	free(text);
	return stream_flush(output->stream, output->name, err);
}
