/* The text of --help. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include <stdio.h>

#include "cli/arguments.h"

/* For COMMAND_COUNT, the list of commands. */
void help_print(FILE *stream, enum command command);

#endif
