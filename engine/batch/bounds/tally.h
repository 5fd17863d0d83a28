/* The rows of one query that are proved, and those that are still in doubt. Both hold constants,
 * every member of a class by itself.
 * Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_TALLY_H
#define ENGINE_BATCH_BOUNDS_TALLY_H

#include "engine/batch/batch.h"

struct row_tally {
    struct arena *arena;
    struct team *team;
    term_id term_limit;
    struct relation *proved;
    struct relation *doubtful; /* NULL until there is an upper bound */
    struct arena *rooms[2];    /* the first holds `doubtful`, and the second its successor */
};

struct row_tally tally_create(struct arena *arena, struct team *team, uint32_t arity,
                              term_id term_limit);

/* Notes distinct rows that are answers. After a throw the tally is still true. */
void tally_prove(struct row_tally *tally, const term_id *rows, size_t count);

/* Notes that no answer is missing from these rows and the proved ones. Likewise. */
void tally_confine(struct row_tally *tally, const term_id *rows, size_t count);

static inline bool tally_is_settled(const struct row_tally *tally) {
    return tally->doubtful && relation_size(tally->doubtful) == 0;
}

/* Ends the tally. The rows live in its arena. It allocates nothing, so it works at any limit. */
struct partial_answers tally_close(struct row_tally *tally);

#endif
