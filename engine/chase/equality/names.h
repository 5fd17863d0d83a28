/* The names of merged values, for built-ins, which hold of a value if they hold of any name.
 *
 * The constants of a class form a ring. Rewriting does not show a rule that a term has gained a
 * name, or that a result has become another term. So the terms that built-ins meet are marked, and
 * when one of those merges, the rules that have built-ins start over.
 * Threads: the leader, between epochs; the functions of `struct names` from any worker. */
#ifndef ENGINE_CHASE_EQUALITY_NAMES_H
#define ENGINE_CHASE_EQUALITY_NAMES_H

#include "engine/chase/agenda.h"
#include "engine/chase/equality/equality.h"
#include "engine/join/checks/valuer.h"

/* For a chase with merges of its own. */
struct names *names_create(struct arena *arena, struct equality *equality, term_id term_limit);

/* Takes in the merges since the last call. */
void names_update(struct names *names, struct agenda *agenda, term_id term_limit);

/* For a chase without merges that reads a finished one. NULL if that has merged no constants. */
struct names *names_of_model(struct arena *arena, const struct equality *model);

#endif
