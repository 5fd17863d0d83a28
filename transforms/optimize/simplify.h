/* Drops redundant body atoms, and rules that are tautologies or that another rule subsumes. */
#ifndef TRANSFORMS_OPTIMIZE_SIMPLIFY_H
#define TRANSFORMS_OPTIMIZE_SIMPLIFY_H

#include "transforms/program/program.h"

/* Needs a Skolemized program, singularized or not. Goal rules stay, one for one and in order. */
struct program simplify(struct arena *arena, const struct program *program);

#endif
