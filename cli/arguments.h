/* The command line: which commands and options there are, and what the user gave. */
#ifndef CLI_ARGUMENTS_H
#define CLI_ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>

#include "quarry.h"

enum command { ANSWER, REWRITE, CHASE, CHECK, WHY, CLASSES, LOAD, COMMAND_COUNT };

struct command_manual {
    const char *name, *usage, *summary, *example;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that the help reads. */
struct flag {
    const char *name;
    char letter;             /* 0 for none */
    const char *placeholder; /* of its value; NULL for a switch */
    unsigned commands;       /* a bit for each that has it */
    const char *option;      /* the library's option that it sets, or NULL */
    const char *help;
    const char *heading; /* of the group that it starts in the help, or NULL */
};

extern const struct command_manual COMMANDS[COMMAND_COUNT];
extern const struct flag FLAGS[]; /* ends with one that has no name */

static inline bool flag_applies(const struct flag *flag, enum command command) {
    return flag->commands >> command & 1;
}

bool command_has_flag(enum command command, const char *name);

struct argument {
    const struct flag *flag;
    const char *value; /* for a switch "yes", or "no" if its name starts with "no-" */
};

struct arguments {
    enum command command; /* COMMAND_COUNT if there is none */
    const char *scenario; /* may be NULL */
    struct argument *items;
    size_t count;
};

/* `words` ends with NULL, and `items` has room for as many. A mistake is reported. */
quarry_status arguments_parse(struct arguments *arguments, char **words);

/* The last value of a flag, or NULL if it was not given. */
const char *arguments_find(const struct arguments *arguments, const char *name);

/* Reports a mistake, with a pointer to the help. Returns QUARRY_INPUT. */
__attribute__((format(printf, 2, 3))) quarry_status
arguments_refuse(const struct arguments *arguments, const char *format, ...);

#endif
