#ifndef CLI_FOLDERS_H
#define CLI_FOLDERS_H

#include <stdbool.h>

/* Makes those that are missing. On failure errno says why, and `path` is cut to the one at fault.
 */
bool folders_make_above(char *path);

#endif
