/* Desingularization removes body equalities by substitution, for a chase that handles equality
 * itself. Only those between two different constants remain. */
#ifndef TRANSFORMS_DESINGULARIZE_H
#define TRANSFORMS_DESINGULARIZE_H

#include "transforms/program.h"

struct program desingularize(struct arena *arena, const struct program *program);

#endif
