/* Removes constants and function terms from bodies, through a helper predicate for each symbol.
 * The chase does not need this, since it matches both natively. */
#ifndef TRANSFORMS_DEFUNCTIONALIZE_H
#define TRANSFORMS_DEFUNCTIONALIZE_H

#include "transforms/program/program.h"

struct program defunctionalize(struct arena *arena, const struct program *program);

#endif
