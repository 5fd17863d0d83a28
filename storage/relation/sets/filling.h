/* Brings rows into a key-to-set index, without locks. Workers first turn rows into numbers and post
 * them, as runs with one key, to that key's shard; then each shard is filled by one worker.
 * Threads: the leader, between phases. */
#ifndef STORAGE_RELATION_SETS_FILLING_H
#define STORAGE_RELATION_SETS_FILLING_H

#include "storage/relation/relation.h"
#include "storage/relation/sets/set_index.h"

struct filler;

/* It owns the numbering. */
struct filler *filler_create(struct arena *arena, struct team *team);
const struct numbering *filler_numbering(const struct filler *filler);

/* Frees its buffers until it is next used. */
void filler_release(struct filler *filler);

/* Adds the published rows from `index->covered` on, whose terms are below `term_limit`. An index
 * that `is_final` will get few more. Throws. */
void filler_update(struct filler *filler, struct set_index *index, const struct relation *relation,
                   term_id term_limit, bool is_final);

#endif
