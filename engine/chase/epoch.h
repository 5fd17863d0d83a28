/* The joins of one epoch. Pipelines run first, all at once; then the rules that have another
 * method, one after another, each on all that is known by then.
 * Threads: called by the leader. */
#ifndef ENGINE_CHASE_EPOCH_H
#define ENGINE_CHASE_EPOCH_H

#include "engine/chase/agenda.h"
#include "engine/join/sets/set_join.h"

/* What the epochs of a chase share. */
struct epoch_runner {
    struct compiled_program *compiled;
    struct executor *executor;
    struct set_joiner *joiner;
    struct text *explanation; /* NULL unless it is asked for */
};

/* Finds the new matches of the rules. Throws if the job fails; stops early if the budget runs out.
 */
void epoch_run(const struct epoch_runner *runner, struct arena *scratch, number_list rules);

#endif
