#include "engine/proof/closure.h"

/* Numbers the symbol together with the arguments, or with the roots of their classes. */
static uint32_t number_in(struct closure *closure, struct interner *table,
                          struct node_symbol symbol, const node_id *arguments, size_t arity) {
    node_list *key = &closure->key;
    key->count = 0;
    vector_push(closure->arena, key, symbol.kind);
    vector_push(closure->arena, key, symbol.id);
    vector_push(closure->arena, key, symbol.variable);
    for (size_t i = 0; i < arity; i++)
        vector_push(closure->arena, key,
                    table == &closure->signatures ? closure_at(closure, arguments[i])->root
                                                  : arguments[i]);
    return interner_add(closure->arena, table, key->items, key->count * sizeof *key->items);
}

/* Outdated signatures stay in the table: they name a former root, so nobody asks for them. */
static void find_congruent(struct closure *closure, node_id id) {
    const struct node *node = closure_at(closure, id);
    uint32_t signature =
        number_in(closure, &closure->signatures, node->symbol, node->arguments, node->arity);
    if (signature == closure->holders.count) {
        vector_push(closure->arena, &closure->holders, id);
    } else {
        vector_push(closure->arena, &closure->pending, id);
        vector_push(closure->arena, &closure->pending, closure->holders.items[signature]);
    }
}

static void spread_fact(struct closure *closure, node_id first, node_id fact) {
    if (fact == NO_ID || closure_at(closure, first)->fact != NO_ID)
        return;
    node_id member = first;
    do {
        closure_at(closure, member)->fact = fact;
        vector_push(closure->arena, &closure->established, member);
        member = closure_at(closure, member)->next_member;
    } while (member != first);
}

/* Turns the edges above `node` round, so that it can hang under `parent`. */
static void hang(struct closure *closure, node_id node, node_id parent, node_id reason) {
    while (node != NO_ID) {
        struct node former = *closure_at(closure, node);
        closure_at(closure, node)->parent = parent;
        closure_at(closure, node)->reason = reason;
        parent = node;
        reason = former.reason;
        node = former.parent;
    }
}

static void move_class(struct closure *closure, node_id first, node_id root) {
    node_id member = first;
    do {
        closure_at(closure, member)->root = root;
        member = closure_at(closure, member)->next_member;
    } while (member != first);
    do {
        for (uint32_t use = closure_at(closure, member)->last_use; use != NO_ID;
             use = closure->uses.items[use].previous)
            find_congruent(closure, closure->uses.items[use].user);
        member = closure_at(closure, member)->next_member;
    } while (member != first);
}

static uint32_t class_size(const struct closure *closure, node_id node) {
    return closure_at(closure, closure_at(closure, node)->root)->size;
}

static void unite(struct closure *closure, node_id left, node_id right, node_id reason) {
    bool left_moves = class_size(closure, left) <= class_size(closure, right);
    node_id mover = left_moves ? left : right, stayer = left_moves ? right : left;
    struct node *moving = closure_at(closure, mover), *staying = closure_at(closure, stayer);
    if (moving->root == staying->root)
        return;
    hang(closure, mover, stayer, reason);
    spread_fact(closure, mover, staying->fact);
    spread_fact(closure, stayer, moving->fact);
    closure_at(closure, staying->root)->size += class_size(closure, mover);
    move_class(closure, mover, staying->root);
    node_id next = moving->next_member;
    moving->next_member = staying->next_member;
    staying->next_member = next;
}

static void unite_congruent(struct closure *closure) {
    node_list *pending = &closure->pending;
    while (pending->count) {
        pending->count -= 2;
        unite(closure, pending->items[pending->count], pending->items[pending->count + 1],
              BY_CONGRUENCE);
    }
}

node_id closure_node(struct closure *closure, struct node_symbol symbol, const node_id *arguments,
                     size_t arity) {
    node_id id = number_in(closure, &closure->spellings, symbol, arguments, arity);
    if (id < closure->nodes.count)
        return id;
    struct node node = {.symbol = symbol,
                        .arity = (uint32_t)arity,
                        .arguments = arena_copy(closure->arena, arguments, arity, sizeof(node_id)),
                        .fact = NO_ID,
                        .origin = NO_ID,
                        .parent = NO_ID,
                        .root = id,
                        .next_member = id,
                        .size = 1,
                        .last_use = NO_ID};
    vector_push(closure->arena, &closure->nodes, node);
    for (size_t i = 0; i < arity; i++) {
        struct node *argument = closure_at(closure, arguments[i]);
        vector_push(closure->arena, &closure->uses, (struct node_use){id, argument->last_use});
        argument->last_use = (uint32_t)closure->uses.count - 1;
    }
    if (arity) {
        find_congruent(closure, id);
        unite_congruent(closure);
    }
    return id;
}

void closure_establish(struct closure *closure, node_id atom) {
    spread_fact(closure, atom, atom);
}

void closure_merge(struct closure *closure, node_id left, node_id right, node_id reason) {
    unite(closure, left, right, reason);
    unite_congruent(closure);
}

/* Climbs from both by turns, so that neither goes far beyond the meeting point. */
static node_id common_ancestor(struct closure *closure, node_id left, node_id right) {
    node_id climbers[] = {left, right};
    closure->visit++;
    for (unsigned turn = 0;; turn ^= 1) {
        if (climbers[turn] == NO_ID)
            continue;
        struct node *node = closure_at(closure, climbers[turn]);
        if (node->visit == closure->visit)
            return climbers[turn];
        node->visit = closure->visit;
        climbers[turn] = node->parent;
    }
}

void closure_path(struct closure *closure, node_id from, node_id to, node_list *path) {
    node_id ancestor = common_ancestor(closure, from, to);
    path->count = 0;
    for (node_id node = from; node != ancestor; node = closure_at(closure, node)->parent)
        vector_push(closure->arena, path, node);
    size_t descent = path->count;
    for (node_id node = to; node != ancestor; node = closure_at(closure, node)->parent)
        vector_push(closure->arena, path, node);
    vector_push(closure->arena, path, ancestor);
    for (size_t low = descent, high = path->count - 1; low < high; low++, high--) {
        node_id node = path->items[low];
        path->items[low] = path->items[high];
        path->items[high] = node;
    }
}

node_id closure_reason(const struct closure *closure, node_id left, node_id right) {
    if (closure_at(closure, left)->parent == right)
        return closure_at(closure, left)->reason;
    return closure_at(closure, right)->parent == left ? closure_at(closure, right)->reason
                                                      : BY_CONGRUENCE;
}
