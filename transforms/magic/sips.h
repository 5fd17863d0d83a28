/* The sideways information passing strategy: in which order the atoms of a body hand their bindings
 * on. It takes next the atom that should have the fewest matches for what is bound so far. */
#ifndef TRANSFORMS_MAGIC_SIPS_H
#define TRANSFORMS_MAGIC_SIPS_H

#include "transforms/program/variables.h"

/* Returns the relational atoms of the body, in order. The variables of `guard`, which may be NULL,
 * are bound from the start. `sizes` is indexed by predicate. */
atom_list sips_order(struct arena *arena, const struct signature *signature, const size_t *sizes,
                     const struct rule *rule, const struct variable_classes *classes,
                     const struct atom *guard);

#endif
