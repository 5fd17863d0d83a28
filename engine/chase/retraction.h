/* Takes back what a change of facts may falsify, a whole relation at a time: those that lose stored
 * rows, those that rest on a negation or an aggregate of one that grows, and all that is derived
 * from these. No rule that merges may be among their readers.
 * Threads: the leader, between runs. All of it throws. */
#ifndef ENGINE_CHASE_RETRACTION_H
#define ENGINE_CHASE_RETRACTION_H

#include "engine/chase/continuation.h"

/* Empties a private relation, and has everyone forget its rows. */
void retract_slot(struct continuation *continuation, uint32_t slot);

/* Empties those relations, and restarts the rules that fill them. Returns, by slot, which they are.
 */
const bool *retract_dependents(struct continuation *continuation, struct arena *scratch,
                               const struct fact_change *changes, uint32_t count);

#endif
