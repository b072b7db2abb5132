#ifndef CLI_HELP_H
#define CLI_HELP_H

#include <stdio.h>

#include "cli/command.h"

/* That command's help or, for NULL, the list of commands. */
void help_print(FILE *out, const struct command *command);

#endif
