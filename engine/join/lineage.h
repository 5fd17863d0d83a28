/* Where each null of a chase comes from, so that the chase can be kept finite.
 *
 * A stored or computed term has depth 0, and a null lies one deeper than its deepest argument. A
 * term keeps its depth when it merges, so there are finitely many terms of each depth. Past the
 * *horizon*, a null is either not made at all, or *folded*: it forgets its arguments, and is one
 * with all that have the same name. Threads: any worker may note and read; a note is read only in
 * later phases. */
#ifndef ENGINE_JOIN_LINEAGE_H
#define ENGINE_JOIN_LINEAGE_H

#include "base/arena.h"
#include "storage/term.h"

struct horizon {
    uint32_t depth; /* 0 for none */

    /* A folded null is named by its last `depth` functions and its own depth modulo `depth`. */
    bool folds;
    bool keeps_roots; /* and by its ancestor of depth 1 */

    bool folds_later; /* from when the chase is first resumed, which must be at the same depth */
};

struct descent {
    uint32_t depth;
    term_id root;
    uint64_t path;        /* a hash of the last functions */
    uint32_t own_horizon; /* its family's */
};

enum { LINEAGE_SEGMENTS = 25 };

struct lineage {
    struct horizon horizon; /* changes only between phases */
    term_id first_null;
    _Atomic(struct lineage_note *) segments[LINEAGE_SEGMENTS]; /* each twice the last */
};

/* The nulls of one Skolem table. */
struct family {
    struct lineage *lineage;
    uint32_t number;
    uint32_t own_horizon;      /* counts where it lies past the lineage's */
    _Atomic uint64_t withheld; /* how often the horizon kept them from being made */
};

struct lineage *lineage_create(struct arena *arena, struct horizon horizon, term_id first_null);

/* Of the nulls that the family has for these arguments. */
struct descent lineage_descend(const struct family *family, const term_id *arguments,
                               uint32_t count);

static inline bool lineage_is_beyond(const struct lineage *lineage, struct descent descent) {
    return descent.depth > lineage->horizon.depth && descent.depth > descent.own_horizon;
}

/* The name of folded nulls. Two may collide, which only folds more. Never TERM_NONE. */
term_id lineage_name(const struct lineage *lineage, struct descent descent);

/* Notes the descent of the family's null in that column, unless the term has one. Returns false if
 * the job fails. */
bool lineage_note(struct lineage *lineage, struct job *job, term_id null, uint32_t column,
                  struct descent descent);

#endif
