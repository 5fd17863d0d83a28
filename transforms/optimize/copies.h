/* Passes about copying relations. Both need a Skolemized program, singularized or not, and leave
 * its goal rules one for one and in order. `stored_rows` is indexed by predicate and not read for
 * helpers. */
#ifndef TRANSFORMS_OPTIMIZE_COPIES_H
#define TRANSFORMS_OPTIMIZE_COPIES_H

#include "transforms/program/program.h"

/* If a predicate has no stored rows and its only rule renames another relation, perhaps reordering
 * the columns, reads that relation instead. */
struct program alias_copies(struct arena *arena, const struct program *program,
                            const size_t *stored_rows);

/* Moves the rules of each predicate that also has stored rows to a helper, which one more rule
 * fills from those rows. Magic sets then restrict that copy like any other rule. */
struct program separate_stored(struct arena *arena, const struct program *program,
                               const size_t *stored_rows);

#endif
