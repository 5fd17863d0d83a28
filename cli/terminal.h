/* All that the command says on standard error: messages, and the progress line.
 * Threads: the main one, except for terminal_show_progress. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include <pthread.h>
#include <stdbool.h>

#include "quarry.h"

struct terminal {
    bool is_quiet;
    bool wants_progress;

    pthread_mutex_t lock; /* of the rest: a worker may report while a message is printed */
    int holds, line_width;
    double sampled_at, rate;
    uint64_t sampled_facts;
};

void terminal_open(struct terminal *terminal, bool is_quiet);

/* `seconds` have passed since the command started. */
void terminal_show_progress(struct terminal *terminal, const quarry_progress *progress,
                            double seconds);

/* Erases the progress line, and keeps it away until the release. */
void terminal_hold(struct terminal *terminal);
void terminal_release(struct terminal *terminal);

/* Prints a message of the library, which has no control characters. */
void terminal_say(struct terminal *terminal, const char *message);

/* Prints a message that may quote the command line. No progress line may be showing. */
__attribute__((format(printf, 1, 2))) void terminal_complain(const char *format, ...);

/* Says so, and returns the exit code. */
quarry_status terminal_out_of_memory(void);

#endif
