/* Finds duplicates among one relation's rows, without locks.
 *
 * Invariant: within a phase a filled slot never changes, so all who insert one tuple walk the same
 * slots and meet at the first free one, where a single exchange wins. A retired row keeps its slot:
 * it holds a displaced term, which nobody asks for again.
 * Threads: insert and look up from any worker; grow between phases. */
#ifndef STORAGE_RELATION_ROWSET_H
#define STORAGE_RELATION_ROWSET_H

#include "parallel/team.h"
#include "storage/term.h"

/* Rows are handled in batches of at most this many, so that their cache misses overlap. */
enum { BATCH = 512 };

enum rowset_layout {
    ROWSET_INLINE, /* a slot is the complement of the tuple, of one or two terms */
    ROWSET_BITMAP, /* a bit for each term: dense unary relations */
    ROWSET_ROWS,   /* a slot is a tag of the key and a row number */
    ROWSET_NONE    /* every row counts as new */
};

struct rowset {
    enum rowset_layout layout;
    size_t slot_count;
    _Atomic uint64_t *slots;
};

struct relation;

/* Supplies the values of rows whose keys turn out to be new: `count` for each row, consecutive. */
struct value_source {
    _Atomic uint64_t *next;
    uint32_t count;
};

struct insertion {
    const term_id *rows; /* `count` rows of the relation's width */
    uint32_t count;
    uint32_t lease_number;                   /* see claims.h */
    const struct value_source *fresh_values; /* may be NULL */

    /* For a relation with a key, this receives the stored row for each of `rows`. */
    const term_id **stored;
    uint32_t added;
    uint32_t failed_exchanges;
};

/* Appends the rows that the set lacks. Returns false, having done nothing, if there is no room. */
bool rowset_insert(struct relation *relation, struct insertion *insertion);

/* Appends rows that are known to be new, however many, and leaves the set alone. Likewise. */
bool rowset_append(struct relation *relation, struct insertion *insertion);

/* Lists the positions of the rows that are present, and returns how many there are. */
uint32_t rowset_select(const struct relation *relation, const term_id *rows, uint32_t count,
                       uint32_t *present);

/* Whether the set would be a hash table, given room for `rows`. If not, more room costs only
 * addresses. */
bool rowset_is_hashed(const struct relation *relation, size_t rows, term_id term_limit);

/* What a hash table can hold. It is made for fewer. */
static inline size_t rowset_most_rows(const struct rowset *set) {
    return set->slot_count / 4 * 3;
}

/* Sizes the set for the relation's set_begin and set_end, and for terms below `term_limit`. */
bool rowset_fit(struct relation *relation, struct team *team, term_id term_limit);

#endif
