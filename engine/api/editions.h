/* The states of a base, and who may read them when. No call sees half of an update:
 * - Most updates change the current edition in place. They close the base to new calls, and wait
 *   for the running ones, but only so long, since those may be waiting for them.
 * - Otherwise a whole new edition is made beside the current one, and then put in its place. The
 *   last holder of an old one frees it.
 * Threads: hold and release from any; the rest from the base's. */
#ifndef ENGINE_API_EDITIONS_H
#define ENGINE_API_EDITIONS_H

#include "engine/input/knowledge.h"

struct edition {
    struct arena arena;
    _Atomic size_t holders;
    uint64_t stamp; /* 0 for the data as it was loaded; no other state of any run has it */
    struct knowledge knowledge;
    struct database *database; /* that of the knowledge */
    double seconds;            /* that it took to make */

    struct arena *model_arena;   /* NULL unless it is materialised */
    struct lasting_model *model; /* also NULL if memory ran out while it was restored */
};

struct editions {
    pthread_mutex_t lock; /* for all below */
    pthread_cond_t news;
    struct edition *current;
    struct edition first; /* owns nothing */

    size_t running, waiting; /* calls */
    bool is_closed;
    uint64_t openings;          /* each lets in all that wait, so that updates cannot starve them */
    pthread_t closer, reporter; /* who could call from a callback of the update */

    /* The base's own, while it is closed. */
    struct monitor *monitor;
    quarry_progress_callback *on_progress;
    void *progress_context;
};

void editions_begin(struct editions *editions, const struct document *document,
                    struct database *loaded);
void editions_end(struct editions *editions);

/* Waits while the base is closed. Throws. */
struct edition *editions_hold(struct editions *editions, struct job *job);

/* Accepts NULL. */
void editions_release(struct editions *editions, struct edition *edition);

/* Tries to have the current edition to itself until `holder` is released, and if so gives it a new
 * stamp. It waits for about as long as making another would take. Throws. */
bool editions_close(struct editions *editions, struct arena *holder);

/* An empty edition, which `holder` holds until it is released. Throws. */
struct edition *editions_draft(const struct editions *editions, struct arena *holder);

void editions_publish(struct editions *editions, struct edition *edition);

#endif
