/* The paper's modes put each constant of a body in a relation of its own, which hides it from
 * views. This puts it back. The pattern on that relation stays, but is then joined with nothing. */
#ifndef ENGINE_CHASE_CONSTANTS_H
#define ENGINE_CHASE_CONSTANTS_H

#include "engine/chase/compiled.h"

/* `is_derived` is indexed by slot. */
void restore_constants(struct compiled_program *compiled, struct arena *scratch,
                       const bool *is_derived);

#endif
