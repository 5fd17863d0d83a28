/* Asks one batch of a fresh base, for the tests of bounds. */
#ifndef TESTS_ENDLESS_ASKING_H
#define TESTS_ENDLESS_ASKING_H

#include <stdbool.h>

#include "quarry.h"

/* Names and values in turn. */
#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct question {
    const char *rules, *queries;
    const char *const *usual_options, *const *options; /* the latter win */
    quarry_message_callback *on_message;
    quarry_result_callback *on_result;
    void *context;
};

quarry_status ask(const struct question *question);

/* Whether no row that the result leaves out can be an answer. */
bool is_bounded(const quarry_summary *summary);

#endif
