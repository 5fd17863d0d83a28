/* Finds the rows of a relation by the values of some columns.
 *
 * Rows with one key form a chain of links; a link is a row number plus one, and 0 ends the chain.
 * A chain may also hold retired rows and rows whose key only hashes alike, so readers compare.
 * Threads: any may probe; the rest between phases. */
#ifndef STORAGE_RELATION_INDEX_H
#define STORAGE_RELATION_INDEX_H

#include "base/hash.h"
#include "storage/guard.h"
#include "storage/slots.h"
#include "storage/term.h"

struct index {
    struct index *older;
    size_t covered; /* rows below this are in the chains */

    /* A dense index, on one column, has heads[term - lowest]. Otherwise a slot is 0, or a key's tag
     * above its first link, found by linear probing. */
    bool dense;
    term_id lowest;
    size_t slot_count;
    _Atomic uint32_t *heads;
    _Atomic uint64_t *slots;

    /* Such slots for the few later keys that lie outside the range of a dense index. */
    struct slots strays;
    size_t stray_rows; /* at most */

    _Atomic uint32_t *next; /* for each row; NULL if no chain has a second one */
    size_t row_capacity;
    const struct guard *guard; /* set if the arrays belong to a snapshot */

    uint32_t column_count;
    uint32_t columns[]; /* ascending */
};

/* The indexes of one relation, which owns them. */
typedef _Atomic(struct index *) index_list;

/* An index without rows. NULL if the job fails. */
struct index *index_create(struct job *job, const uint32_t *columns, uint32_t column_count);
void index_link(index_list *list, struct index *index);
void index_empty(struct index *index);
void index_free(struct index *index);

/* NULL if there is none yet. */
struct index *index_find(const index_list *list, const uint32_t *columns, uint32_t column_count);

/* Frees the indexes that cover fewer than `rows` rows. Nobody may be reading them. */
void index_drop_below(index_list *list, size_t rows);

/* Where the search for a key's chain starts, unless it is a stray. */
static inline const void *index_home(const struct index *index, uint32_t key) {
    if (index->dense)
        return (const void *)&index->heads[key < index->slot_count ? key : 0];
    return (const void *)&index->slots[hash_slot(key, index->slot_count)];
}

/* Gives the first link for each of `count` keys, at most BATCH; keys[c][i] is key i's term in the
 * index's column c. */
void index_probe(const struct index *index, struct job *job, const term_id *const *keys,
                 uint32_t count, uint32_t *links);

static inline uint32_t index_next(const struct index *index, struct job *job, uint32_t link) {
    if (!index->next || !guard_allows(index->guard, job, &index->next[link - 1], sizeof link))
        return 0;
    return atomic_load_explicit(&index->next[link - 1], memory_order_relaxed);
}

#endif
