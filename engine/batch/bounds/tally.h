/* The rows of one query that are proved, and those that are still in doubt. Both hold constants,
 * every member of a class by itself. Each chase numbers the values that it computes in its own way,
 * so the tally has its own terms for them.
 * Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_TALLY_H
#define ENGINE_BATCH_BOUNDS_TALLY_H

#include "engine/batch/batch.h"

struct row_tally {
    struct arena *arena;
    struct team *team;
    struct vocabulary *vocabulary; /* of its rows */
    struct computed *computed;     /* NULL until a row has such a value */
    _Atomic uint64_t next_term;
    struct relation *proved;
    struct relation *doubtful; /* NULL until there is an upper bound */
    struct arena *rooms[2];    /* the first holds `doubtful`, and the second its successor */
};

struct row_tally *tally_create(struct arena *arena, struct team *team, uint32_t arity,
                               const struct vocabulary *vocabulary);

/* The same rows in the tally's terms. They may live in `arena`. */
struct answers tally_translate(struct row_tally *tally, struct arena *arena, struct answers found);

/* Notes distinct rows that are answers. After a throw the tally is still true. */
void tally_prove(struct row_tally *tally, const struct answers *found);

/* Notes that no answer is missing from these rows and the proved ones. Likewise. */
void tally_confine(struct row_tally *tally, const struct answers *found);

static inline bool tally_is_settled(const struct row_tally *tally) {
    return tally->doubtful && relation_size(tally->doubtful) == 0;
}

/* The rows last until the tally changes. It allocates nothing, so it works at any limit. */
struct partial_answers tally_rows(const struct row_tally *tally);

#endif
