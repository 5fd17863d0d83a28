#include "engine/api/editions.h"

#include <math.h>
#include <time.h>

#include "base/hash.h"
#include "base/memory.h"

enum { NANOSECONDS = 1000000000, NANOSECONDS_BETWEEN_POLLS = NANOSECONDS / 100 };

static const double LEAST_PATIENCE_SECONDS = 0.1;

void editions_begin(struct editions *editions, const struct document *document,
                    struct database *loaded) {
    pthread_mutex_init(&editions->lock, NULL);
    pthread_cond_init(&editions->news, NULL);
    editions->first.knowledge = (struct knowledge){document, loaded};
    editions->first.database = loaded;
    editions->first.holders = 2; /* one of which never drops it */
    editions->current = &editions->first;
}

static void drop(struct edition *edition) {
    if (!edition || --edition->holders)
        return;
    arena_release(&edition->arena);
    memory_free(edition);
}

void editions_end(struct editions *editions) {
    if (!editions->current)
        return;
    drop(editions->current);
    pthread_cond_destroy(&editions->news);
    pthread_mutex_destroy(&editions->lock);
}

/* With the lock held. Polling may call the application, so that happens without it. */
static void await_news(struct editions *editions, struct job *job) {
    struct timespec until = {0};
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += NANOSECONDS_BETWEEN_POLLS;
    until.tv_sec += until.tv_nsec / NANOSECONDS;
    until.tv_nsec %= NANOSECONDS;
    pthread_cond_timedwait(&editions->news, &editions->lock, &until);
    pthread_mutex_unlock(&editions->lock);
    job_poll(job);
    pthread_mutex_lock(&editions->lock);
}

/* With the lock held. Returns whether the call counts as running. */
static bool enter(struct editions *editions, struct job *job) {
    if (!editions->is_closed) {
        editions->running++;
        return true;
    }
    if (pthread_equal(editions->closer, pthread_self()) ||
        pthread_equal(editions->reporter, pthread_self()))
        return job_fail(job, QUARRY_INPUT, "error: a callback of an update cannot use its base");
    uint64_t openings = editions->openings;
    editions->waiting++;
    while (editions->openings == openings && !job_failed(job))
        await_news(editions, job);
    editions->waiting -= editions->openings == openings;
    return editions->openings != openings;
}

struct edition *editions_hold(struct editions *editions, struct job *job) {
    pthread_mutex_lock(&editions->lock);
    struct edition *edition = enter(editions, job) ? editions->current : NULL;
    if (edition)
        edition->holders++;
    pthread_mutex_unlock(&editions->lock);
    if (job_failed(job)) {
        editions_release(editions, edition);
        job_unwind(job);
    }
    return edition;
}

void editions_release(struct editions *editions, struct edition *edition) {
    if (!edition)
        return;
    drop(edition);
    pthread_mutex_lock(&editions->lock);
    if (--editions->running == 0 && editions->is_closed)
        pthread_cond_broadcast(&editions->news);
    pthread_mutex_unlock(&editions->lock);
}

static void name_reporter(struct editions *editions, pthread_t thread) {
    pthread_mutex_lock(&editions->lock);
    editions->reporter = thread;
    pthread_mutex_unlock(&editions->lock);
}

/* Any worker may report progress, though only one at a time. */
static int report_while_closed(void *context, const quarry_progress *progress) {
    struct editions *editions = context;
    name_reporter(editions, pthread_self());
    int result = editions->on_progress(editions->progress_context, progress);
    name_reporter(editions, editions->closer);
    return result;
}

static void open_again(void *context) {
    struct editions *editions = context;
    pthread_mutex_lock(&editions->lock);
    if (editions->is_closed) {
        editions->monitor->on_progress = editions->on_progress;
        editions->monitor->progress_context = editions->progress_context;
        editions->is_closed = false;
        editions->running += editions->waiting;
        editions->waiting = 0;
        editions->openings++;
        pthread_cond_broadcast(&editions->news);
    }
    pthread_mutex_unlock(&editions->lock);
}

static uint64_t next_stamp(const struct editions *editions) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return hash_step(editions->current->stamp, hash_bytes(&now, sizeof now)) | 1;
}

bool editions_close(struct editions *editions, struct arena *holder) {
    struct job *job = holder->job;
    double deadline = clock_seconds() + fmax(LEAST_PATIENCE_SECONDS, editions->current->seconds);
    arena_defer(holder, open_again, editions);
    pthread_mutex_lock(&editions->lock);
    editions->is_closed = true;
    editions->closer = editions->reporter = pthread_self();
    editions->monitor = job->monitor;
    editions->on_progress = job->monitor->on_progress;
    editions->progress_context = job->monitor->progress_context;
    job->monitor->on_progress = report_while_closed;
    job->monitor->progress_context = editions;
    while (editions->running && !job_failed(job) && clock_seconds() < deadline)
        await_news(editions, job);
    bool is_alone = editions->running == 0;
    pthread_mutex_unlock(&editions->lock);
    job_check(job);
    if (is_alone)
        editions->current->stamp = next_stamp(editions);
    else
        open_again(editions);
    return is_alone;
}

static void drop_draft(void *draft) {
    drop(*(struct edition **)draft);
}

struct edition *editions_draft(const struct editions *editions, struct arena *holder) {
    struct edition **draft = arena_new(holder, struct edition *);
    arena_defer(holder, drop_draft, draft);
    *draft = memory_allocate_zeroed(holder->job, 1, sizeof **draft);
    if (!*draft)
        job_unwind(holder->job);
    (*draft)->stamp = next_stamp(editions);
    (*draft)->arena = arena_for(holder->job);
    (*draft)->holders = 1;
    return *draft;
}

void editions_publish(struct editions *editions, struct edition *edition) {
    struct edition *earlier = editions->current;
    edition->holders++;
    pthread_mutex_lock(&editions->lock);
    editions->current = edition;
    pthread_mutex_unlock(&editions->lock);
    drop(earlier);
}
