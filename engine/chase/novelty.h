/* Finds rows that are new by construction. */
#ifndef ENGINE_CHASE_NOVELTY_H
#define ENGINE_CHASE_NOVELTY_H

#include "engine/chase/compiled.h"
#include "engine/join/executor.h"

/* Spares the tables and sets that could only ever confirm that a row is new. For
 * `least_unchecked_rows`, see struct chase_options. */
void skip_lookups(struct compiled_program *compiled, struct arena *scratch, struct team *team,
                  size_t least_unchecked_rows);

/* For a goal rule that is about to run. If it is the only one and copies distinct rows, the goal
 * needs no set. If it copies all of a relation of this chase as it is, that relation becomes the
 * goal's, and the result is true: the rule need not run. */
bool read_goal_in_place(struct compiled_program *compiled, struct executor *executor,
                        const struct compiled_rule *rule);

#endif
