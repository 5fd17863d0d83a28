/* Which facts can be added to a model without making any of its facts false. */
#ifndef ENGINE_BATCH_MONOTONY_H
#define ENGINE_BATCH_MONOTONY_H

#include "transforms/program/document.h"

/* Marks, among so many predicates, those whose facts can reach a negated atom or an aggregate, or
 * can cause a merge where any condition is defeasible. */
bool *find_defeaters(struct arena *arena, const struct document *document,
                     uint32_t predicate_count);

#endif
