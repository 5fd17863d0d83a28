/* Rules over `triple(?x,type,c)` are many predicates in disguise. This pass gives each combination
 * of constants in the heads of a recursive predicate a helper of its own, a *part*, so that a new
 * fact wakes only the rules that can match it, and later passes see the true recursions.
 *
 * The predicate keeps its stored facts and those from heads with variables there, and hands the
 * parts their share. Bodies with variables there read the union of it all. */
#ifndef TRANSFORMS_OPTIMIZE_SPLITTING_H
#define TRANSFORMS_OPTIMIZE_SPLITTING_H

#include "transforms/program/program.h"

/* With so many constants in a column, splitting pays even if some recursive atoms have a variable
 * there, although the facts are then stored twice. */
enum { SPLITTING_CROWD = 64 };

/* Needs a Skolemized program. If it has EGDs, it must be singularized except where no equality can
 * matter, since a constant in a relational body atom is taken to differ from all others. Goal rules
 * stay, one for one and in order. `stored_rows` is indexed by predicate and not read for helpers.
 */
struct program split_by_constants(struct arena *arena, const struct program *program,
                                  const size_t *stored_rows);

/* For a program that is about to be evaluated: splits only predicates with very many parts. Rules
 * may have several heads, and any predicate may have facts. No constant may merge, but those that
 * `may_merge` flags. */
struct program split_crowded(struct arena *arena, const struct program *program,
                             const bool *may_merge);

#endif
