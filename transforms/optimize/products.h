/* Reads a cross product from its factors, so that a rule can select before it multiplies. */
#ifndef TRANSFORMS_OPTIMIZE_PRODUCTS_H
#define TRANSFORMS_OPTIMIZE_PRODUCTS_H

#include "transforms/program/program.h"

/* For a desingularized program. Returns the very same rules if there is no such predicate. */
struct program unfold_products(struct arena *arena, const struct program *program,
                               const size_t *stored_rows);

#endif
