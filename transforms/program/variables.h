/* The variables of one rule: which of them its body equates, and how to number them densely. */
#ifndef TRANSFORMS_PROGRAM_VARIABLES_H
#define TRANSFORMS_PROGRAM_VARIABLES_H

#include "transforms/program/program.h"

/* The classes that the body equalities make. The arrays are indexed by variable. */
struct variable_classes {
    uint32_t *root;        /* the lowest variable of the class */
    constant_id *constant; /* at a root: one that the class is equated with, or NO_ID */
    bool *compared;        /* at a root: an equality mentions the class */
};

/* `ignored`, which may be NULL, flags the body atoms that do not count. */
struct variable_classes variable_classes_of(struct arena *arena, const struct rule *rule,
                                            const bool *ignored);

/* The one term that stands for the variable's class. */
static inline struct term class_term(const struct variable_classes *classes, uint32_t variable) {
    uint32_t root = classes->root[variable];
    return classes->constant[root] == NO_ID ? term_variable(root)
                                            : term_constant(classes->constant[root]);
}

/* The root of an equality's class, or NO_ID if both of its sides are constants. */
uint32_t class_of_equality(const struct variable_classes *classes, const struct atom *equality);

/* Cuts short rules out of a long one, each at a cost that depends on its own size alone. */
struct renumbering {
    struct term *image;
    uint32_t *originals;
};

struct renumbering renumbering_create(struct arena *arena, uint32_t variable_count);

/* A deep copy of the rule, with its variables numbered in order of appearance, body first. */
struct rule rule_renumber(struct arena *arena, struct renumbering *renumbering, struct rule rule);

/* Whether two Skolemized rules differ only in how they number their variables. */
bool rules_are_alike(struct arena *arena, struct rule left, struct rule right);

#endif
