/* A merge cannot be taken back, and it can falsify a condition anywhere. So a model must be made
 * anew if a merge could lose its cause, or if it could gain one where any condition is defeasible.
 */
#ifndef ENGINE_BATCH_MERGE_CAUSES_H
#define ENGINE_BATCH_MERGE_CAUSES_H

#include "transforms/program/document.h"

/* Marks, among so many predicates, those on which an EGD depends. */
bool *find_merge_causes(struct arena *arena, const struct document *document,
                        uint32_t predicate_count);

/* Whether more facts, or more merges, could make a fact of a model false. */
bool is_defeasible(const struct document *document);

#endif
