#include "cli/folders.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

bool folders_make_above(char *path)
{
	for (char *end = strchr(path + (*path == '/'), '/'); end; end = strchr(end + 1, '/')) {
		*end = '\0';
		if (mkdir(path, ACCESSPERMS) != 0 && errno != EEXIST)
			return false;
		*end = '/';
	}
	return true;
}
