/* For each term, the rows that hold it. It lets a few merges be rewritten without a scan.
 * Threads: updated by the leader, on its team; read by any worker. */
#ifndef ENGINE_CHASE_EQUALITY_TERM_ROWS_H
#define ENGINE_CHASE_EQUALITY_TERM_ROWS_H

#include "base/interner.h"
#include "storage/relation/relation.h"

struct occurrence {
    uint32_t slot, row; /* a walk gives the row NO_ID if it is forgotten */
    uint32_t next;      /* 0 ends the list */
};

struct term_rows {
    struct team *team;
    _Atomic uint32_t *firsts; /* by term */
    size_t term_capacity;
    struct occurrence *entries; /* entry 0 is unused */
    size_t count, capacity;
    size_t *listed;        /* by slot: the rows below this are listed */
    size_t *first_entries; /* by slot: those before are of rows that it no longer has */
};

struct term_rows *term_rows_create(struct arena *arena, struct team *team, size_t slot_count);

/* Lists the first `width` terms of the relation's new rows, all below `term_limit`. Throws. */
void term_rows_update(struct term_rows *term_rows, uint32_t slot, const struct relation *relation,
                      uint32_t width, term_id term_limit);

/* As relation_leave_room does. Throws. */
void term_rows_leave_room(struct term_rows *term_rows);

void term_rows_forget(struct term_rows *term_rows, uint32_t slot);

/* Follows the lists of many terms side by side, so that their cache misses overlap. */
struct occurrence_walk {
    struct occurrence found[BATCH];
    uint32_t count;
};

/* For at most BATCH terms. */
void term_rows_start(const struct term_rows *term_rows, struct occurrence_walk *walk,
                     const term_id *terms, uint32_t count);

/* Finds the next occurrence of each term that has one, mostly grouped by slot. Returns false if
 * none has. */
bool term_rows_step(const struct term_rows *term_rows, struct occurrence_walk *walk);

#endif
