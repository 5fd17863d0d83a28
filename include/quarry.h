/* Quarry: certain answers of conjunctive queries over existential rules with equality. */
#ifndef QUARRY_H
#define QUARRY_H

#include <stddef.h>
#include <stdint.h>

/* The outcome of a call. The values are the command's exit codes. */
typedef enum quarry_status {
    QUARRY_OK = 0,
    QUARRY_SYSTEM = 1,       /* disk full, I/O */
    QUARRY_INPUT = 2,        /* bad usage or input */
    QUARRY_INCONSISTENT = 3, /* a UNA clash or a violated constraint */
    QUARRY_LIMIT = 4         /* time, memory or facts ran out, or the caller cancelled */
} quarry_status;

typedef struct quarry_progress {
    const char *phase;
    uint64_t facts;
    uint64_t memory_bytes;
    double seconds;
} quarry_progress;

/* Called a few times a second, from any one thread at a time. A non-zero result cancels. */
typedef int quarry_progress_callback(void *context, const quarry_progress *progress);

typedef enum quarry_message_kind {
    QUARRY_WARNING,
    QUARRY_EXPLANATION,
    QUARRY_PROFILE
} quarry_message_kind;

/* Receives text without a final newline, on the thread that made the call. */
typedef void quarry_message_callback(void *context, quarry_message_kind kind, const char *text);

#endif
