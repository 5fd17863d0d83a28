/* The tests of termination that only follow where values can flow in a Skolemized program.
 *
 * Why they hold for a chase that merges terms: label each cell with a term of the chase that
 * never merges. A head variable copies the label of one chosen occurrence in the body, and a new
 * null is labelled f(the labels of its arguments). Equal labels mean equal classes, and Skolem
 * tables are kept congruent, so no label is invented twice: finitely many labels, finite chase.
 * Merging can make a join succeed, though, so a test may rely on the other occurrences of a
 * variable only for nulls that no EGD can reach. */
#ifndef TRANSFORMS_ANALYSIS_TERMINATION_FLOW_H
#define TRANSFORMS_ANALYSIS_TERMINATION_FLOW_H

#include "transforms/analysis/termination/termination.h"

struct flow;

struct flow *flow_create(struct arena *arena, const struct program *program);

bool flow_is_weakly_acyclic(const struct flow *flow);

/* Clears what suspects it can. The functions below need it to have failed. */
bool flow_is_jointly_acyclic(struct flow *flow);

/* The families of functions that may be applied to their own results, the likeliest first. */
typedef VECTOR(function_id) family_list;
family_list flow_suspects(const struct flow *flow);

/* The rules, one for each place, that lead from the nulls of a suspect back to its arguments. */
place_list flow_cycle(const struct flow *flow, function_id suspect);

#endif
