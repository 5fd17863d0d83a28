/* Finds the terms that a match's conditions hold of.
 *
 * The chase has decided what is absent, different and complete. But it tells only that a built-in
 * holds of some names of merged values, so those are searched for again, among the names that the
 * replay has linked so far. A proof therefore never rests on a merge that follows from it.
 * Threads: only the leader of the replay's job. */
#ifndef ENGINE_PROOF_CONDITIONS_H
#define ENGINE_PROOF_CONDITIONS_H

#include "engine/proof/replay.h"

/* The match has all its facts. Gives it its findings, or returns false if a condition needs a merge
 * or a tuple that has not been replayed yet. */
bool conditions_settle(struct replay *replay, struct match *match);

/* For aggregates.c. */

/* The node that the journal has for a term of the match's rule. */
node_id match_journal_term(struct replay *replay, const struct match *match, struct term term);

/* The node of a result, if it is equal to what the journal has for the atom; else NO_ID. */
node_id result_node(struct replay *replay, const struct match *match, const struct atom *atom,
                    const struct scalar *result);

/* As conditions_settle, for one aggregate. It leaves other variables bound. */
bool aggregate_settle(struct replay *replay, const struct match *match, const struct atom *atom,
                      struct finding *finding);

#endif
