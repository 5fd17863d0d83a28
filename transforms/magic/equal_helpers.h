/* Merges helper predicates that hold the same facts because rules only copy between them. Magic
 * sets make many: a demand on a class is passed on unchanged to everything that implies it. */
#ifndef TRANSFORMS_MAGIC_EQUAL_HELPERS_H
#define TRANSFORMS_MAGIC_EQUAL_HELPERS_H

#include "transforms/program/program.h"

/* Considers the predicates from `first` on, which must be helpers, in a Skolemized program. Those
 * on a cycle of copies are equal, and so is one that only receives copies of equal ones. */
struct program merge_equal_helpers(struct arena *arena, const struct program *program,
                                   predicate_id first);

#endif
