/* Walks the rows that may extend a tuple. A link is a row's number plus one, or 0 at the end. */
#ifndef ENGINE_JOIN_ACCESS_H
#define ENGINE_JOIN_ACCESS_H

#include "base/prefetch.h"
#include "engine/join/pipeline.h"

static inline const term_id *lane(const term_id *tuples, uint32_t column) {
    return tuples + (size_t)column * BATCH;
}

/* For each of `count` tuples. */
void access_first_links(const struct pipeline *pipeline, const struct access *access,
                        const term_id *input, uint32_t count, uint32_t *links);

/* Lists the tuples that the relation's set has, in order, and returns their number. */
uint32_t access_members(const struct pipeline *pipeline, const struct access *access,
                        const term_id *input, uint32_t count, uint32_t *present);

static inline bool access_passes(const struct pipeline *pipeline, const struct access *access,
                                 const term_id *row, const term_id *tuple) {
    if (access->relation->retired && row_is_retired(row))
        return false;
    for (uint32_t i = 0; i < access->test_count; i++) {
        struct reference expected = access->tests[i].expected;
        term_id term = row[access->tests[i].column];
        bool holds = expected.kind == REFERENCE_TUPLE      ? term == *lane(tuple, expected.at)
                     : expected.kind == REFERENCE_CONSTANT ? term == expected.at
                     : expected.kind == REFERENCE_ROW
                         ? term == row[expected.at]
                         : !term_is_null(pipeline->merger->space, term);
        if (!holds)
            return false;
    }
    return true;
}

/* Unlinks the retired rows that follow, or a key whose rows keep merging would get ever dearer.
 * Workers may race here: each only ever skips retired rows, so any outcome is a whole chain. */
static inline uint32_t access_skip_retired(const struct access *access, uint32_t link,
                                           uint32_t next) {
    _Atomic uint32_t *links = access->index->next;
    uint32_t live = next;
    while (live && row_is_retired(relation_row(access->relation, live - 1)))
        live = atomic_load_explicit(&links[live - 1], memory_order_relaxed);
    if (live != next)
        atomic_store_explicit(&links[link - 1], live, memory_order_relaxed);
    return live;
}

static inline uint32_t access_next_link(const struct access *access, struct job *job,
                                        uint32_t link) {
    if (!access->index)
        return link < access->relation->count ? link + 1 : 0;
    uint32_t next = index_next(access->index, job, link);
    return access->relation->retired ? access_skip_retired(access, link, next) : next;
}

static inline void access_prefetch(const struct access *access, uint32_t link) {
    prefetch(relation_row(access->relation, link - 1));
    if (access->index && access->index->next)
        prefetch(&access->index->next[link - 1]);
}

#endif
