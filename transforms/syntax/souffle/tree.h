/* A .dl program as it is written. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_TREE_H
#define TRANSFORMS_SYNTAX_SOUFFLE_TREE_H

#include "transforms/program/document.h"
#include "transforms/syntax/souffle/scanner.h"

enum dl_node_kind {
    /* Values. */
    DL_VARIABLE,
    DL_WILDCARD,
    DL_CONSTANT,
    DL_FUNCTOR,   /* its token names it */
    DL_CAST,      /* its token names the type */
    DL_AGGREGATE, /* its children are a DL_AND and, unless it counts, the value */

    /* Literals. Without children, DL_AND is `true` and DL_OR is `false`. */
    DL_ATOM,
    DL_COMPARISON, /* also match and contains */
    DL_AND,
    DL_OR
};

typedef VECTOR(struct dl_node *) dl_node_list;
typedef VECTOR(uint32_t) dl_variable_list;

/* Invariant: only atoms, comparisons and numbers are negated, and no DL_AND or DL_OR has a child of
 * its own kind. */
struct dl_node {
    enum dl_node_kind kind;
    bool is_negated;
    uint16_t height;
    uint32_t id; /* a variable of the clause, which each wildcard is too; or an atom's relation */
    enum souffle_type type; /* of a value, once it is inferred */
    struct dl_token token;
    dl_node_list children;
    struct dl_scope *scope; /* of an aggregate, once it is resolved */
};

static inline struct dl_node *dl_child(const struct dl_node *node, size_t index) {
    return node->children.items[index];
}

static inline bool dl_is_value(const struct dl_node *node) {
    return node->kind < DL_ATOM;
}

static inline bool dl_is_equation(const struct dl_node *node) {
    return node->kind == DL_COMPARISON && dl_is(&node->token, node->is_negated ? "!=" : "=");
}

/* How an aggregate's variables relate to the rule around it. All others are its own. */
struct dl_scope {
    dl_variable_list injected; /* they get their values outside */
    bool has_witness;          /* one gets its value inside, and is used outside */
    bool is_value_witness;
};

struct dl_clause {
    struct dl_node *head; /* a DL_AND of atoms */
    struct dl_node *body; /* a DL_AND, or NULL for a fact */
    uint32_t variable_count;
};

struct dl_type {
    struct dl_token name;
    dl_token_list members; /* or the one type that it is a part or an alias of */
};

struct dl_attribute {
    struct dl_token name, type;
};
typedef VECTOR(struct dl_attribute) dl_attribute_list;

struct dl_declaration {
    struct dl_token name;
    dl_attribute_list attributes;
    bool is_equivalence, is_inline;
};

struct dl_parameter {
    struct dl_token key;
    const char *value;
};
typedef VECTOR(struct dl_parameter) dl_parameter_list;

struct dl_directive {
    enum transfer_kind kind;
    struct dl_token relation;
    dl_parameter_list parameters;
};

struct dl_tree {
    VECTOR(struct dl_type) types;
    VECTOR(struct dl_declaration) declarations;
    VECTOR(struct dl_directive) directives;
    VECTOR(struct dl_clause) clauses;
};

#endif
