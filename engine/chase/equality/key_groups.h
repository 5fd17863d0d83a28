/* Turns keys into group-bys. */
#ifndef ENGINE_CHASE_EQUALITY_KEY_GROUPS_H
#define ENGINE_CHASE_EQUALITY_KEY_GROUPS_H

#include "engine/chase/compiled.h"

/* Makes each equality between two independent parts of a body a group-by, in a table that is keyed
 * by what the parts share. A key with a million rows then costs a million steps, not their square.
 */
void group_by_keys(struct compiled_program *compiled);

#endif
