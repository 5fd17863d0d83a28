/* One worker's state in a set-at-a-time join, and how its results become facts.
 * Threads: each worker has its own. */
#ifndef ENGINE_JOIN_SETS_WALKER_H
#define ENGINE_JOIN_SETS_WALKER_H

#include "engine/join/executor.h"
#include "engine/join/sets/levels.h"
#include "engine/join/sets/seen.h"

/* A walker's work is in members visited, and so many cost about as much as a pipeline's row. */
enum { SET_WORK_FOR_A_UNIT = 4 };
enum { FETCH_WORK = 2 }; /* of finding a key's set */

enum { VALUES_AT_ONCE = 64 }; /* their cache misses overlap */

/* What the workers of one join share. */
struct walk {
    struct executor *executor;
    const struct levels *levels;
    const struct numbering *numbering;
    bits_uniter *unite;
    uint64_t report_work; /* workers touch the counters below once in this much */
    size_t buffered_cells;
    bool may_meet_displaced, may_meet_nulls;

    alignas(CACHE_LINE) _Atomic uint64_t work;
    _Atomic uint64_t facts;
    atomic_bool is_satisfied; /* a head without variables has its match */
};

struct walker {
    alignas(CACHE_LINE) struct walk *walk;
    struct job *job;
    uint32_t values[MAX_NODES];
    const struct set **sources;
    size_t source_capacity;
    struct seen seen[MAX_NODES];
    struct numbers candidates[MAX_NODES];
    uint64_t *common; /* the intersection of some bitmaps */
    size_t common_words;
    struct seen sieve; /* see sieve.h */
    const struct set *sieved, *last_sieve;
    size_t sieve_rent;

    const struct set *known; /* SINK_ALIGNED: the head's facts in this scope, or NULL */
    size_t harvested;        /* of the last level's members */
    struct numbers fresh;
    struct numbers rows; /* terms that wait to be stored */

    uint64_t work, derivations, facts, failed_exchanges; /* since it last reported */
    bool is_blocked;                                     /* the relation has no room for `rows` */
    bool is_stopped;
};

/* Returns false if the job fails. */
bool walker_join(struct walker *walker, struct walk *walk);

/* Forgets all that it has seen. */
void walker_leave(struct walker *walker);
void walker_free(struct walker *walker);

/* Stops the walker unless there is room. */
static inline bool walker_reserve(struct walker *walker, struct numbers *numbers, size_t extra) {
    if (numbers_reserve(numbers, walker->job, extra))
        return true;
    walker->is_stopped = true;
    return false;
}

/* Moves its counts to the shared ones, and stops it at any limit. */
void walker_report(struct walker *walker);

/* Finds `known`, once the head's key is bound. */
void walker_find_known(struct walker *walker);

/* Buffers the head's row for the current values. */
void walker_emit(struct walker *walker);

/* Buffers a row for each value that the last level has collected since the last harvest, unless it
 * is known or displaced, and leaves those values in `fresh`. */
void walker_harvest(struct walker *walker);

/* Stores the buffered rows, or as many as there is room for. */
void walker_store(struct walker *walker);

#endif
