#include "db/claims.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define CLAIMS_PATH "%s-lock"

static struct flock byte_of(int64_t row, short type)
{
	return (struct flock){ .l_type = type, .l_whence = SEEK_SET, .l_start = row, .l_len = 1 };
}

enum status claims_open(const char *database_path, int *claims, struct error *err)
{
	char path[PATH_MAX + 8];

	snprintf(path, sizeof(path), CLAIMS_PATH, database_path);
	/* Shared locks need only read permission, so stations run by other accounts can join in. */
	*claims = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0644);
	if (*claims < 0)
		return FAILURE(err, STATUS_STATION, "cannot open %s: %s", path, strerror(errno));
	return STATUS_OK;
}

bool claims_exist(const char *database_path)
{
	char path[PATH_MAX + 8];

	snprintf(path, sizeof(path), CLAIMS_PATH, database_path);
	return access(path, F_OK) == 0;
}

enum status claims_take(int claims, int64_t row, struct error *err)
{
	struct flock lock = byte_of(row, F_RDLCK);

	if (fcntl(claims, F_OFD_SETLK, &lock) != 0)
		return FAILURE(err, STATUS_STATION,
			       "cannot lock the run (%s): keep the database on a local disk",
			       strerror(errno));
	return STATUS_OK;
}

void claims_release(int claims, int64_t row)
{
	struct flock lock = byte_of(row, F_UNLCK);

	fcntl(claims, F_OFD_SETLK, &lock);
}

bool claims_held_elsewhere(int claims, int64_t row)
{
	struct flock lock = byte_of(row, F_WRLCK);

	return fcntl(claims, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}
