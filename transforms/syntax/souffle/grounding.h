/* Which variables the literals of a clause mention, and which they give values to. Sets of
 * variables are arrays of flags. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_GROUNDING_H
#define TRANSFORMS_SYNTAX_SOUFFLE_GROUNDING_H

#include "transforms/syntax/souffle/tree.h"

enum dl_reach { DL_EVERYWHERE, DL_OUTSIDE_AGGREGATES };

void dl_flag_variables(const struct dl_node *node, enum dl_reach reach, bool *flags);

/* Adds what a literal grounds, given what is grounded. A disjunction within it grounds nothing.
 * Every aggregate but `pending`, which may be NULL, counts as having a value. */
void dl_ground(const struct dl_node *literal, const struct dl_node *pending, bool *is_grounded);

/* The same for a disjunction: it adds what each of its branches grounds. */
void dl_ground_branches(struct arena *arena, const struct dl_node *disjunction, uint32_t count,
                        bool *is_grounded);

/* The variables that a conjunction's child has in common with the others, or with `outside`. */
dl_variable_list dl_shared_variables(struct arena *arena, const struct dl_node *conjunction,
                                     const struct dl_node *child, const bool *outside,
                                     uint32_t count);

bool dl_all_flagged(const dl_variable_list *variables, const bool *flags);

/* Whether the node or one below it is of that kind and, unless `text` is NULL, has that token. */
bool dl_contains(const struct dl_node *node, enum dl_node_kind kind, const char *text);

#endif
