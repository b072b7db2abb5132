#ifndef CLI_HELP_H
#define CLI_HELP_H

#include <stdio.h>

#include "cli/command.h"

/* That command's help or, for NULL, the list of commands. */
void help_print(FILE *out, const struct command *command);

/* One line, which names the example fixtures so that it works from this folder. */
void help_print_example(FILE *out, const char *lead, const struct command *command);

#endif
