/* Factors look-ups in a linear recursion (Naughton, Ramakrishnan, Sagiv and Ullman, 1989).
 *
 * For `t(a,?z)` and `e(?x,?y), t(?y,?z) -> t(?x,?z)`, magic sets demand t of every node that `a`
 * reaches, and so compute the closure of them all. But the rule passes ?z on unread, so it is
 * enough to note which nodes each demand reaches, and to credit their answers to it:
 *
 *     demand(?s), e(?s,?y) -> reached(?s,?y) .     reached(?s,?x), e(?x,?y) -> reached(?s,?y) .
 *     demand(?s), other(?s,?z) -> t(?s,?z) .       reached(?s,?x), other(?x,?z) -> t(?s,?z) .
 *
 * Which columns are bound is known only while demands are followed, so magic.c calls this. */
#ifndef TRANSFORMS_MAGIC_FACTORING_H
#define TRANSFORMS_MAGIC_FACTORING_H

#include "base/graph.h"
#include "transforms/magic/demands.h"

struct factoring;

/* Needs a Skolemized program, singularized or not, in which no derived predicate has stored rows.
 * The rules that it makes live in `arena`.
 */
struct factoring *factoring_create(struct arena *arena, const struct program *program,
                                   const struct graph *rules_of);

/* Unbinds the columns that would only multiply a search that starts from constants. `is_constant`
 * and `bound` are indexed by column. */
void factoring_loosen(struct factoring *factoring, predicate_id predicate, const bool *is_constant,
                      bool *bound);

/* The rules that meet the demand, or none if it cannot be factored. The first atom of
 * each body is its guard, and needs no demand. */
rule_list factoring_rules(struct factoring *factoring, const struct demand *demand);

#endif
