#include "cli/examples.h"

#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The program is in PREFIX/bin, or in the source tree's build folder. */
void examples_locate(char prefix[PATH_MAX])
{
	static const char *const places[] = { "/share/ledstation/", "/" };
	char program[PATH_MAX];

	*prefix = '\0';
	if (access(EXAMPLE_FIXTURE, F_OK) == 0 || !realpath("/proc/self/exe", program))
		return;

	const char *root = dirname(dirname(program));

	for (size_t i = 0; i < COUNT_OF(places); i++) {
		if (snprintf(prefix, PATH_MAX, "%s%s" EXAMPLE_FIXTURE, root, places[i]) <
			    PATH_MAX &&
		    access(prefix, F_OK) == 0) {
			prefix[strlen(root) + strlen(places[i])] = '\0';
			return;
		}
	}
	*prefix = '\0';
}

enum status example_find(char path[PATH_MAX], struct error *err)
{
	examples_locate(path);
	memcpy(path + strlen(path), EXAMPLE_FIXTURE, sizeof(EXAMPLE_FIXTURE));
	if (access(path, F_OK) == 0)
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT,
		       "the example " EXAMPLE_FIXTURE " is not installed; give --fixture FILE");
}
