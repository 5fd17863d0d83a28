/* Nemo's functions and operators: what they are in Quarry, and where the two may differ. */
#ifndef TRANSFORMS_SYNTAX_RLS_FUNCTIONS_H
#define TRANSFORMS_SYNTAX_RLS_FUNCTIONS_H

#include "transforms/syntax/rls/kinds.h"

/* What a function asks of its arguments. */
enum rls_domain {
    ON_NUMBERS,
    ON_NUMBERS_BY_TYPE, /* `operation` is for integers and fractions, `other` for doubles */
    ON_NUMBERS_ONLY,    /* `operation` would take texts too, and `other` does not */
    ON_INTEGERS,
    ON_DOUBLES,
    ON_STRINGS,
    ON_STRING_AND_INTEGERS,
    ON_ANYTHING,
    ON_TYPES,   /* it asks for the type, which `misjudged` kinds do not show */
    ON_EQUALITY /* it compares two values */
};

struct rls_function {
    const char *name;
    const char *operation; /* NULL if it is refused, or an aggregate */
    uint32_t least_arguments, most_arguments;
    enum rls_domain domain;
    unsigned result; /* its kinds; 0 for an integer of integers, and else a double */
    const char *other;
    unsigned misjudged;
    bool is_chained; /* the operation takes two arguments at a time */
};

/* By its name in any case, or its operator; an aggregate's starts with '#'. NULL if unknown. */
const struct rls_function *rls_function_find(struct slice name);

static inline bool rls_takes_numbers(const struct rls_function *function) {
    return function->domain < ON_STRINGS;
}

/* Whether it is STR, which in Nemo also spells a null. */
static inline bool rls_takes_letters(const struct rls_function *function) {
    return function->domain == ON_ANYTHING && function->result == KINDS_STRING;
}

static inline bool rls_compares(const struct rls_function *function) {
    return function->domain == ON_EQUALITY;
}

struct kind_set rls_result_kinds(const struct rls_function *function,
                                 const struct kind_set *arguments, uint32_t count);

/* Sets the call's operation for arguments of these kinds, and warns if Nemo may differ. */
void rls_settle(struct kinds *kinds, const struct call *call, const struct kind_set *arguments,
                uint32_t count);

#endif
