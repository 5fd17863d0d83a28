/* The restricted chase: no nulls for a head that holds already.
 *
 * A rule `body -> head` with existential variables becomes three:
 *
 *     body -> trigger(frontier) .
 *     trigger(frontier), head -> decline the nulls for this frontier .     (the check)
 *     trigger(frontier) -> head .                                          (the firing)
 *
 * A firing waits until no other rule has work, but for the strata whose conditions it can change.
 * It comes straight after its check. Firings take turns in the order of the rules, each for all its
 * triggers at once. So each sees a fixpoint, and the model does not depend on the threads. Threads:
 * the leader. */
#ifndef ENGINE_CHASE_RESTRICTION_H
#define ENGINE_CHASE_RESTRICTION_H

#include "engine/chase/chase.h"
#include "engine/chase/compiled.h"

/* Like compile_program, for a Skolemized program without function terms in its bodies. */
struct compiled_program *compile_restricted(struct arena *arena, const struct program *program,
                                            const struct chase_input *input,
                                            const struct chase_options *options);

#endif
