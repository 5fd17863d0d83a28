/* What each command does. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/arguments.h"

/* Reports any failure, and returns the exit code. */
quarry_status command_run(const struct arguments *arguments);

/* Flushes standard output. A reader that has gone away is no failure. */
quarry_status command_finish_output(void);

#endif
