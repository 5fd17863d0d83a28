/* Finds rows that are new by construction. */
#ifndef ENGINE_CHASE_NOVELTY_H
#define ENGINE_CHASE_NOVELTY_H

#include "engine/chase/compiled.h"

/* Spares the tables and sets that could only ever confirm that a row is new. For
 * `least_unchecked_rows`, see struct chase_options. */
void skip_lookups(struct compiled_program *compiled, struct arena *scratch, struct team *team,
                  size_t least_unchecked_rows);

#endif
