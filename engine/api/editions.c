#include "engine/api/editions.h"

#include <time.h>

#include "base/hash.h"
#include "base/memory.h"

void editions_begin(struct editions *editions, struct knowledge loaded) {
    pthread_mutex_init(&editions->lock, NULL);
    editions->first.knowledge = loaded;
    editions->current = &editions->first;
}

void editions_end(struct editions *editions) {
    if (!editions->current)
        return;
    edition_drop(editions->current);
    pthread_mutex_destroy(&editions->lock);
}

struct edition *editions_hold(struct editions *editions) {
    pthread_mutex_lock(&editions->lock);
    struct edition *edition = editions->current;
    edition->holders++;
    pthread_mutex_unlock(&editions->lock);
    return edition;
}

void edition_drop(struct edition *edition) {
    if (!edition || edition->stamp == 0 || --edition->holders)
        return;
    arena_release(&edition->arena);
    memory_free(edition);
}

static void drop_draft(void *draft) {
    edition_drop(*(struct edition **)draft);
}

struct edition *editions_draft(const struct editions *editions, struct arena *holder) {
    struct edition **draft = arena_new(holder, struct edition *);
    arena_defer(holder, drop_draft, draft);
    *draft = memory_allocate_zeroed(holder->job, 1, sizeof **draft);
    if (!*draft)
        job_unwind(holder->job);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    (*draft)->stamp = hash_step(editions->current->stamp, hash_bytes(&now, sizeof now)) | 1;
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
    edition_drop(earlier);
}
