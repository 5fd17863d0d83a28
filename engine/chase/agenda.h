/* The rules that may have new matches, in the order to run them.
 *
 * A rule's level is the depth of its strongly connected component, so it normally runs once, after
 * all that feeds it, and independent rules run in one epoch. Only the readers of a changed relation
 * are woken, so an epoch costs nothing for the rest of the program.
 *
 * A rule with a defeasible condition waits until all rules of lower strata have nothing left to do.
 * Magic sets lead from high strata back to low ones, but they have then met every demand so far.
 * Threads: the leader, between phases. */
#ifndef ENGINE_CHASE_AGENDA_H
#define ENGINE_CHASE_AGENDA_H

#include "base/heap.h"
#include "engine/chase/compiled.h"

typedef VECTOR(uint32_t) number_list;

struct agenda {
    struct compiled_program *compiled;
    uint64_t *levels; /* by rule */
    bool *is_waiting;
    struct heap waiting; /* by level */
    uint64_t last_level;
    uint64_t epochs_at_level;
    bool has_merges;

    /* The rules of a firing wait outside the heap. */
    bool *takes_turns; /* by rule */
    size_t turn;
    bool is_checked; /* the firing whose turn it is */

    size_t *announced; /* by slot: the rows that its readers know of */
    size_t private_rows;
    number_list grown; /* slots that gained rows since the list was last emptied, each once */
    bool *has_grown;
};

/* Every rule starts awake. */
struct agenda *agenda_create(struct arena *arena, struct compiled_program *compiled);

/* Wakes the slot's readers if it has rows that they do not know of. */
void agenda_announce(struct agenda *agenda, uint32_t slot);

/* The same, where the rows from `first_row` on are earlier ones in rewritten form. */
void agenda_announce_rewritten(struct agenda *agenda, uint32_t slot, size_t first_row);

/* Puts a private relation in the place of a shared one, and announces it. */
void agenda_replace(struct agenda *agenda, uint32_t slot, struct relation *relation);

void agenda_wake(struct agenda *agenda, uint32_t rule);

/* Wakes a rule, and has it start from scratch. */
void agenda_restart(struct agenda *agenda, uint32_t rule);

/* Puts the rules of that number to sleep, and wakes their fallback. */
void agenda_fall_back(struct agenda *agenda, uint32_t number);

/* The rules of the next epoch; none at the fixpoint. */
number_list agenda_next_epoch(struct agenda *agenda, struct arena *scratch);

#endif
