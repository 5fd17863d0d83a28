/* A job is one piece of work that can fail or be stopped, and the record of why it did.
 *
 * The first failure sticks. The thread that leads a job may *throw*, which unwinds to the nearest
 * job_try; all that it owns hangs on arenas, so nothing leaks. Workers inside a parallel region,
 * and code that holds a lock, only *fail* and return; the leader throws once they are back.
 *
 * Threads: job_fail, job_failed and job_poll from any worker; the rest from the leader. */
#ifndef BASE_JOB_H
#define BASE_JOB_H

#include <setjmp.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "quarry.h"

#define PRINTF_LIKE(format_at) __attribute__((format(printf, (format_at), (format_at) + 1)))

enum { JOB_MESSAGE_SIZE = 2048 };

/* What the caller of the library sees and controls. Shared by a job and its children. */
struct monitor {
    double started;  /* on clock_seconds */
    double deadline; /* likewise; 0 for none */
    quarry_progress_callback *on_progress;
    void *progress_context;
    quarry_message_callback *on_message;
    void *message_context;

    _Atomic(const char *) phase;
    _Atomic uint64_t facts; /* add to it in large steps: every thread shares the line */
    _Atomic double next_report;
    atomic_bool reporting;
    atomic_bool cancelled;
};

struct job {
    struct memory *memory;
    struct monitor *monitor; /* may be NULL */
    _Atomic quarry_status status;
    jmp_buf *unwind;
    char message[JOB_MESSAGE_SIZE]; /* complete once the workers are back */
};

/* Also makes a used job fresh again. */
void job_init(struct job *job, struct memory *memory, struct monitor *monitor);

/* Runs `body` and returns the job's status, whether it returned or threw. */
quarry_status job_try(struct job *job, void (*body)(void *context), void *context);

/* A message is "FILE:LINE:COLUMN: error: cause" or, without a place, "error: cause". Control
 * characters and invalid UTF-8 in it are replaced. Returns false, for `return job_fail(...)`. */
PRINTF_LIKE(3) bool job_fail(struct job *job, quarry_status status, const char *format, ...);
PRINTF_LIKE(3)
_Noreturn void job_throw(struct job *job, quarry_status status, const char *format, ...);

/* Throws the failure that is already recorded. */
_Noreturn void job_unwind(struct job *job);

/* Throws the failure of `child`, if it has one, as the job's own. */
void job_inherit(struct job *job, const struct job *child);

static inline bool job_failed(const struct job *job) {
    return atomic_load_explicit(&job->status, memory_order_relaxed) != QUARRY_OK;
}

/* Fails the job for want of time. Returns false. */
bool job_time_out(struct job *job);

/* Looks at the clock and reports progress. False means stop. Long loops call it every
 * millisecond or so. */
bool job_poll(struct job *job);

/* Polls, and throws if the job has failed. */
void job_check(struct job *job);

/* Whether time is up or the caller cancelled, so that no other work should start either. */
bool job_interrupted(const struct job *job);

/* Forgets a failure, so that the leader can try another way. */
void job_forget(struct job *job);

/* Also lifts the time limit and the watch for cancelling, so that the leader can clean up. */
void job_recover(struct job *job);

/* Names the phase for progress reports. `phase` is a literal. */
void job_enter_phase(struct job *job, const char *phase);

/* Sends text to the caller, cleaned like a failure's message. */
PRINTF_LIKE(3) void job_say(struct job *job, quarry_message_kind kind, const char *format, ...);

/* Monotonic. */
double clock_seconds(void);

#endif
