/* One head of a clause with one case of its body, on the way to the document's rules. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_RULE_H
#define TRANSFORMS_SYNTAX_SOUFFLE_RULE_H

#include "transforms/syntax/souffle/schema.h"

struct dl_rule {
    struct arena *arena; /* lasts for the rule */
    const struct dl_schema *schema;
    struct signature *signature;
    struct calculator *calculator;
    struct dl_node *head, *body;

    /* The node that each variable stands for. All the rules that are made of this one share them.
     */
    VECTOR(const struct dl_node *) variables;
    predicate_list recursive_helpers; /* they depend on the head's relation */
    bool is_first_case;               /* so that a warning is given once */
};

static inline uint32_t dl_variable_count(const struct dl_rule *rule) {
    return (uint32_t)rule->variables.count;
}

static inline uint32_t dl_add_variable(struct dl_rule *rule, const struct dl_node *origin) {
    vector_push(rule->arena, &rule->variables, origin);
    return dl_variable_count(rule) - 1;
}

static inline bool *dl_no_variables(const struct dl_rule *rule) {
    return arena_array(rule->arena, bool, dl_variable_count(rule));
}

static inline const struct dl_relation *dl_relation_of(const struct dl_rule *rule,
                                                       const struct dl_node *atom) {
    return &rule->schema->relations.items[atom->id];
}

/* The steps, in order. */

/* Replaces the head and the body by copies, in which each aggregate has a scope and variables of
 * its own. Until then, a variable's number is that of its name. */
void dl_resolve_scopes(struct dl_rule *rule, uint32_t name_count);

void dl_infer_types(struct dl_rule *rule);
void dl_lower(struct dl_rule *rule);

/* The spelling of a numeric constant as a value of that type, without bytes if it is none. */
struct slice dl_numeral(struct arena *arena, const struct dl_node *constant,
                        enum souffle_type type);

#endif
