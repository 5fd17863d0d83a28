#include "cli/help.h"

enum { HELP_COLUMN = 25 };

static void print_overview(FILE *stream) {
    fputs("Usage: quarry COMMAND [SCENARIO] [OPTION]...\n"
          "Certain answers of queries over existential rules with equality.\n\nCommands:\n",
          stream);
    for (enum command command = 0; command < COMMAND_COUNT; command++)
        fprintf(stream, "  %-9s%s\n", COMMANDS[command].name, COMMANDS[command].summary);
    fputs("\n`quarry COMMAND --help` lists a command's options; `quarry --version` the version.\n",
          stream);
}

static void print_flag(FILE *stream, const struct flag *flag) {
    int width = flag->letter ? fprintf(stream, "  -%c, ", flag->letter) : fprintf(stream, "      ");
    width += fprintf(stream, "--%s %s", flag->name, flag->placeholder ? flag->placeholder : "");
    fprintf(stream, "%*s", HELP_COLUMN - width, "");
    for (const char *next = flag->help; *next; next++) {
        fputc(*next, stream);
        if (*next == '\n')
            fprintf(stream, "%*s", HELP_COLUMN, "");
    }
    fputc('\n', stream);
}

static void print_command(FILE *stream, enum command command) {
    const struct command_manual *manual = &COMMANDS[command];
    fprintf(stream, "Usage: quarry %s %s\n%s\n", manual->name, manual->usage, manual->summary);
    const char *heading = NULL;
    for (const struct flag *flag = FLAGS; flag->name; flag++) {
        if (flag->heading)
            heading = flag->heading;
        if (!flag_applies(flag, command))
            continue;
        if (heading)
            fprintf(stream, "\n%s:\n", heading);
        heading = NULL;
        print_flag(stream, flag);
    }
    fprintf(stream, "\nExample: quarry %s %s\n", manual->name, manual->example);
}

void help_print(FILE *stream, enum command command) {
    if (command == COMMAND_COUNT)
        print_overview(stream);
    else
        print_command(stream, command);
    fputs("\nA SCENARIO is a directory with any of dependencies/, schema/, data/ and queries/.\n"
          "Exit codes: 0 done, 1 system failure, 2 bad usage or input, 3 inconsistent,\n"
          "4 a limit was reached.\n",
          stream);
}
