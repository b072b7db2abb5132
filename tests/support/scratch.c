#include "tests/support/scratch.h"

#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/suite.h"

void scratch_open(struct scratch *scratch)
{
	const char *base = getenv("TMPDIR");

	snprintf(scratch->folder, sizeof(scratch->folder), "%s/ledstation-test-XXXXXX",
		 base ? base : "/tmp");
	REQUIRE(mkdtemp(scratch->folder));
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
	(void)info;
	(void)type;
	(void)walk;
	return remove(path);
}

void scratch_close(struct scratch *scratch)
{
	REQUIRE(nftw(scratch->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

const char *scratch_path(struct scratch *scratch, const char *name)
{
	snprintf(scratch->path, sizeof(scratch->path), "%s/%s", scratch->folder, name);
	return scratch->path;
}

const char *scratch_write(struct scratch *scratch, const char *name, const char *format, ...)
{
	FILE *file = fopen(scratch_path(scratch, name), "w");
	va_list values;

	REQUIRE(file);
	va_start(values, format);
	vfprintf(file, format, values);
	va_end(values);
	REQUIRE(fclose(file) == 0);
	return scratch->path;
}
