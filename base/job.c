#include "base/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/memory.h"
#include "base/utf8.h"

static const double REPORT_INTERVAL_SECONDS = 0.1;

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void job_init(struct job *job, struct memory *memory, struct monitor *monitor) {
    job->memory = memory;
    job->monitor = monitor;
    atomic_init(&job->status, QUARRY_OK);
    job->unwind = NULL;
    job->message[0] = '\0';
}

quarry_status job_try(struct job *job, void (*body)(void *context), void *context) {
    jmp_buf here;
    jmp_buf *outer = job->unwind;
    job->unwind = &here;
    if (setjmp(here) == 0)
        body(context);
    job->unwind = outer;
    return job->status;
}

__attribute__((format(printf, 3, 0))) static void record(struct job *job, quarry_status status,
                                                         const char *format, va_list arguments) {
    quarry_status none = QUARRY_OK;
    if (!atomic_compare_exchange_strong(&job->status, &none, status))
        return;
    vsnprintf(job->message, sizeof job->message, format, arguments);
    utf8_make_printable(job->message);
}

bool job_fail(struct job *job, quarry_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(job, status, format, arguments);
    va_end(arguments);
    return false;
}

void job_throw(struct job *job, quarry_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record(job, status, format, arguments);
    va_end(arguments);
    job_unwind(job);
}

void job_unwind(struct job *job) {
    longjmp(*job->unwind, 1);
}

void job_inherit(struct job *job, const struct job *child) {
    if (job_failed(child))
        job_throw(job, child->status, "%s", child->message);
}

static void report_progress(const struct job *job, double now) {
    struct monitor *monitor = job->monitor;
    if (atomic_exchange(&monitor->reporting, true))
        return;
    monitor->next_report = now + REPORT_INTERVAL_SECONDS;
    const char *phase = monitor->phase;
    quarry_progress progress = {phase ? phase : "starting", monitor->facts, job->memory->used,
                                now - monitor->started};
    if (monitor->on_progress(monitor->progress_context, &progress))
        monitor->cancelled = true;
    monitor->reporting = false;
}

bool job_time_out(struct job *job) {
    return job_fail(job, QUARRY_LIMIT, "error: the time limit was reached (--timeout)");
}

bool job_poll(struct job *job) {
    struct monitor *monitor = job->monitor;
    if (!monitor || (!monitor->on_progress && monitor->deadline == 0))
        return !job_failed(job);
    double now = clock_seconds();
    if (monitor->on_progress && now >= monitor->next_report)
        report_progress(job, now);
    if (monitor->cancelled)
        return job_fail(job, QUARRY_LIMIT, "error: interrupted");
    if (monitor->deadline != 0 && now >= monitor->deadline)
        return job_time_out(job);
    return !job_failed(job);
}

void job_check(struct job *job) {
    if (!job_poll(job))
        job_unwind(job);
}

bool job_interrupted(const struct job *job) {
    const struct monitor *monitor = job->monitor;
    return monitor &&
           (monitor->cancelled || (monitor->deadline != 0 && clock_seconds() >= monitor->deadline));
}

void job_forget(struct job *job) {
    job->status = QUARRY_OK;
    job->message[0] = '\0';
}

void job_recover(struct job *job) {
    job_forget(job);
    job->monitor = NULL;
}

void job_enter_phase(struct job *job, const char *phase) {
    if (job->monitor)
        job->monitor->phase = phase;
}

void job_say(struct job *job, quarry_message_kind kind, const char *format, ...) {
    if (!job->monitor || !job->monitor->on_message)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        job_throw(job, QUARRY_LIMIT, "error: out of memory");
    utf8_make_printable(text);
    job->monitor->on_message(job->monitor->message_context, kind, text);
    free(text);
}
