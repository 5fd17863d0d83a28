/* The predicates, constants and function symbols of a program, each numbered densely.
 *
 * A signature can extend another: it sees the parent's symbols under the same numbers and adds its
 * own after them. The parent must not grow once it has a child, so threads can share it. */
#ifndef TRANSFORMS_PROGRAM_SIGNATURE_H
#define TRANSFORMS_PROGRAM_SIGNATURE_H

#include "base/formula/aggregate.h"

typedef uint32_t predicate_id;
typedef uint32_t constant_id;
typedef uint32_t function_id;

/* The goal is the head of whichever query is at hand. No body mentions it, and its arity is the
 * atom's own. */
enum { PREDICATE_EQUALITY, PREDICATE_GOAL };

struct source {
    const char *name;
    const char *text;
    size_t length;
};

/* Quarry's own rules have a name in parentheses. They serve any data, so what they miss is no
 * mistake. */
static inline bool source_is_built_in(const struct source *source) {
    return !source || (source->name[0] == '(' && source->name[strlen(source->name) - 1] == ')');
}

struct place {
    const struct source *source; /* NULL for what no user wrote */
    uint32_t line, column;       /* from 1 */
};

struct predicate {
    const char *name;
    uint32_t arity;
    struct place place; /* where its arity was fixed */
    bool helper;        /* made by a pass: it has no data and cannot be found by name */
    bool is_dlgp;       /* its name may have other arities too, as NAME/ARITY */
    bool has_literals;  /* DLGP or .rls gave it a number, which is spelled by value */

    /* From a schema, or NULL. */
    const char **column_names;
    const enum column_type *column_types;

    /* Of the helper that stands in a condition; see enum atom_role. */
    const struct formula *formula;
    enum aggregate aggregate;
    uint32_t group_count;
};

/* The functions of one TGD are a family: they take the same arguments, and have consecutive
 * numbers starting at `family`. */
struct function {
    const char *name;
    uint32_t arity;
    function_id family;
};

/* Two spellings of a number that stand for one constant of the user's rule. */
struct twins {
    constant_id written, other;
    struct place place;
};

struct signature {
    struct arena *arena;
    const struct signature *parent;
    uint32_t predicate_count, constant_count, function_count; /* with the parent's */
    VECTOR(struct predicate *) predicates;
    VECTOR(struct function *) functions;
    struct interner constants;
    struct interner names;
    VECTOR(predicate_id) named;
    VECTOR(struct twins) twins;
};

/* `parent` may be NULL. */
struct signature *signature_create(struct arena *arena, const struct signature *parent);

/* The name must outlive the signature and, unless the predicate is a helper, be new. */
predicate_id signature_add_predicate(struct signature *signature, struct predicate predicate);
predicate_id signature_add_helper(struct signature *signature, const char *name, uint32_t arity);
function_id signature_add_function(struct signature *signature, struct function function);

/* Returns the number that the value has already, or a new one. */
constant_id signature_add_constant(struct signature *signature, struct slice value);

/* These return NO_ID for an unknown symbol. */
predicate_id signature_find_predicate(const struct signature *signature, struct slice name);
constant_id signature_find_constant(const struct signature *signature, struct slice value);

/* The results stay where they are as the signature grows. */
struct predicate *signature_predicate(const struct signature *signature, predicate_id id);
const struct function *signature_function(const struct signature *signature, function_id id);
struct slice signature_constant(const struct signature *signature, constant_id id);

#endif
