/* The example fixtures, wherever the program was built or installed. */
#ifndef CLI_EXAMPLES_H
#define CLI_EXAMPLES_H

#include <limits.h>

#include "base/error.h"

#define EXAMPLES "fixtures/"
#define EXAMPLE_FIXTURE EXAMPLES "reference.ini"

/* What to put before EXAMPLES: nothing if they are in the working folder, or nowhere. */
void examples_locate(char prefix[PATH_MAX]);

/* The path of EXAMPLE_FIXTURE. */
MUST_CHECK enum status example_find(char path[PATH_MAX], struct error *err);

#endif
