/* A congruence closure over ground terms and atoms that remembers why two terms are equal
 * (Nieuwenhuis and Oliveras's proof forest).
 *
 * Invariant: each class is one tree of the forest, and an edge's reason depends only on older
 * edges. A node's arguments are older nodes. Nodes are never rewritten.
 * Threads: only the leader of the arena's job. */
#ifndef ENGINE_PROOF_CLOSURE_H
#define ENGINE_PROOF_CLOSURE_H

#include "base/interner.h"

typedef uint32_t node_id;
typedef VECTOR(node_id) node_list;

enum node_kind { NODE_VALUE, NODE_NULL, NODE_ATOM };

struct node_symbol {
    enum node_kind kind;
    uint32_t id;       /* a term of the chase, the number of a rule, or a predicate */
    uint32_t variable; /* the existential one, of a null */
};

#define BY_CONGRUENCE NO_ID

struct node {
    struct node_symbol symbol;
    uint32_t arity;
    const node_id *arguments;

    node_id fact;    /* the first established atom that it became congruent to, or NO_ID */
    uint32_t origin; /* the owner's note of how it was derived; NO_ID at first */

    node_id parent; /* in the forest, or NO_ID */
    node_id reason; /* for the edge to the parent: an equality atom, or BY_CONGRUENCE */

    node_id root, next_member; /* the members form a ring */
    uint32_t size;             /* at a root */
    uint32_t last_use;         /* in `uses`, or NO_ID */
    uint32_t visit;
};

struct node_use {
    node_id user;
    uint32_t previous;
};

/* Zeroed, with an arena, it is empty. */
struct closure {
    struct arena *arena;
    VECTOR(struct node) nodes;
    node_list established; /* the nodes that have a fact, in the order in which they got it */

    struct interner spellings, signatures;
    node_list holders; /* by signature */
    VECTOR(struct node_use) uses;
    node_list key, pending;
    uint32_t visit;
};

/* The pointer lasts until a node is added. */
static inline struct node *closure_at(const struct closure *closure, node_id node) {
    return &closure->nodes.items[node];
}

static inline bool closure_are_equal(const struct closure *closure, node_id left, node_id right) {
    return closure_at(closure, left)->root == closure_at(closure, right)->root;
}

/* The one node that is spelled so. */
node_id closure_node(struct closure *closure, struct node_symbol symbol, const node_id *arguments,
                     size_t arity);

/* Makes an atom that has no fact the fact of its class. */
void closure_establish(struct closure *closure, node_id atom);

void closure_merge(struct closure *closure, node_id left, node_id right, node_id reason);

/* Replaces `path` by the nodes from one member of a class to another, in time linear in their
 * number. */
void closure_path(struct closure *closure, node_id from, node_id to, node_list *path);

/* The reason for the edge between two nodes; BY_CONGRUENCE if there is none. */
node_id closure_reason(const struct closure *closure, node_id left, node_id right);

#endif
