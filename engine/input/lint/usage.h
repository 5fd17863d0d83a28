/* How the rules and queries use each predicate, which tells the warnings that matter from noise. */
#ifndef ENGINE_INPUT_LINT_USAGE_H
#define ENGINE_INPUT_LINT_USAGE_H

#include "transforms/program/document.h"

/* All arrays, `has_data` too, are indexed by predicate. */
struct usage {
    bool *derived; /* a rule's head has it */
    bool *wanted;  /* a query, an EGD or a constraint depends on it */
    bool
        *blocking; /* it can have no facts, and so a query has no answers or a `not` always holds */
    bool *is_negated;          /* by a wanted rule */
    const struct rule **users; /* the first rule that reads it, or NULL */
    const bool *wanted_rules;  /* like `wanted`, but by the document's rule */
    bool has_built_ins;
};

struct usage usage_of(struct arena *arena, const struct document *document,
                      const struct signature *signature, const query_list *queries,
                      const bool *has_data);

#endif
