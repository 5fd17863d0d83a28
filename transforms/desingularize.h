/* Desingularization removes body equalities by substitution, for a chase that handles equality
 * itself. Only those between two different constants remain. */
#ifndef TRANSFORMS_DESINGULARIZE_H
#define TRANSFORMS_DESINGULARIZE_H

#include "transforms/program/program.h"

struct program desingularize(struct arena *arena, const struct program *program);

/* The same for one rule, except for the equalities that `spared` flags. It is indexed like the
 * body, and may be NULL. */
struct rule desingularize_rule(struct arena *arena, struct rule rule, const bool *spared);

#endif
