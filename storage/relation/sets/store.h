/* The key-to-set indexes of one chase, over one numbering.
 *
 * One of them can take over as a relation's check for duplicates. The relation's hash set then
 * holds only the rows of the current phase, and whoever inserts first drops the rows that the index
 * has. That is 4 to 8 bytes a fact, and one key's facts lie together.
 * Threads: the leader, between phases. All of it throws. */
#ifndef STORAGE_RELATION_SETS_STORE_H
#define STORAGE_RELATION_SETS_STORE_H

#include "base/interner.h"
#include "storage/relation/sets/filling.h"

struct set_store {
    struct arena *arena;
    struct team *team;
    const _Atomic uint64_t *term_limit;
    struct filler *filler; /* NULL until it is needed */
    struct interner relations;
    VECTOR(struct set_index *) indexes; /* by relation, the newest */
    uint64_t indexed_rows;              /* so far: a measure of work */
};

struct set_store *set_store_create(struct arena *arena, struct team *team,
                                   const _Atomic uint64_t *term_limit);

/* The relation's newest index, which leads to the others. They may lag behind it. */
const struct set_index *set_store_list(const struct set_store *store,
                                       const struct relation *relation);

/* An index with these roles that has the rows from `begin` on, and perhaps some older ones. It is
 * valid until the same roles are required with another `begin`. */
const struct set_index *set_store_require(struct set_store *store, const struct relation *relation,
                                          const struct role *roles, size_t begin);

/* Whether an index could be the relation's check for duplicates. */
bool set_store_can_take_over(const struct relation *relation);

/* Has the index from all other columns to `column` take over. Nothing is built yet. */
void set_store_take_over(struct set_store *store, struct relation *relation, uint32_t column);

/* Call before each phase that inserts into the relation. */
void set_store_settle(struct set_store *store, struct relation *relation);

/* Empties all indexes. Any that is needed again is built again. */
void set_store_release(struct set_store *store);

/* Frees the relation's indexes. Nothing may be inserted into it afterwards. It does not throw. */
void set_store_forget(struct set_store *store, struct relation *relation);

#endif
