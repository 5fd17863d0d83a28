/* Skolemization replaces each existential variable by a function of its frontier, and gives each
 * head atom a rule of its own. The rules of one TGD are consecutive and share their body. */
#ifndef TRANSFORMS_SKOLEMIZE_H
#define TRANSFORMS_SKOLEMIZE_H

#include "transforms/program/program.h"

/* The input may be singularized or not. Rules without a head are dropped. */
struct program skolemize(struct arena *arena, const struct program *program);

#endif
