/* What joins know of equality: the classes so far, and a way to merge two.
 * Threads: any worker. */
#ifndef ENGINE_JOIN_MERGER_H
#define ENGINE_JOIN_MERGER_H

#include "parallel/union_find.h"
#include "storage/relation/relation.h"
#include "transforms/program/signature.h"

struct effect_counts {
    uint64_t rows, merges, failed_exchanges;
};

struct merger {
    const struct term_space *space;
    struct union_find *sets;

    /* Merges the two terms of each pair, because of the rule at `place`. Returns false if the job
     * fails or if `sets` does not cover the terms; repeating the call is harmless. */
    bool (*merge)(struct merger *self, uint32_t worker, const term_id *pairs, uint32_t count,
                  const struct place *place, struct effect_counts *counts);
};

/* Inserts a batch of rows, which it may overwrite. Where the relation has a key and a row's key is
 * taken, merges the values instead. Returns false as `merge` does, or if the relation has no room.
 */
bool merger_insert(struct merger *merger, uint32_t worker, struct relation *relation, term_id *rows,
                   uint32_t count, const struct place *place, struct effect_counts *counts);

#endif
