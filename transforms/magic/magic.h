/* The magic sets transformation: guards each rule by the demand for its head, and adds rules that
 * pass demands from the goal down to the data. */
#ifndef TRANSFORMS_MAGIC_MAGIC_H
#define TRANSFORMS_MAGIC_MAGIC_H

#include "transforms/program/program.h"

/* Needs a Skolemized program that was singularized, unless it has no equality in a head.
 * `stored_rows` steers the order in which bindings are passed and never changes the answers. It is
 * indexed by predicate, is not read for helpers, and may be NULL. */
struct program magic(struct arena *arena, const struct program *program, const size_t *stored_rows);

/* The same, with look-ups in linear recursions factored; see factoring.h. No predicate may have
 * both rules and stored rows. */
struct program magic_factored(struct arena *arena, const struct program *program,
                              const size_t *stored_rows);

/* Whether so many rules read the predicate which they derive that both may compute it whole. */
bool magic_may_give_up(struct arena *arena, const struct program *program);

#endif
