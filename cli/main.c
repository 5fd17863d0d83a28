/* The quarry command. It uses the library through quarry.h alone. */
#include <stdlib.h>

#include "cli/commands.h"
#include "cli/help.h"
#include "cli/signals.h"
#include "cli/terminal.h"

static quarry_status dispatch(const struct arguments *arguments) {
    if (arguments_find(arguments, "help")) {
        help_print(stdout, arguments->command);
        return command_finish_output();
    }
    if (arguments_find(arguments, "version")) {
        printf("quarry %s\n", quarry_version());
        return command_finish_output();
    }
    if (arguments->command == COMMAND_COUNT) {
        help_print(stderr, COMMAND_COUNT);
        return QUARRY_INPUT;
    }
    return command_run(arguments);
}

int main(int word_count, char **words) {
    signals_install();
    /* hwloc's plugins describe devices, and loading them takes longer than a small query. */
    setenv("HWLOC_PLUGINS_PATH", "", 0);
    struct arguments arguments = {.items = calloc((size_t)word_count, sizeof *arguments.items)};
    if (!arguments.items)
        return (int)terminal_out_of_memory();
    quarry_status status = arguments_parse(&arguments, words + 1);
    if (status == QUARRY_OK)
        status = dispatch(&arguments);
    free(arguments.items);
    return (int)status;
}
