/* Chooses the order in which a set-at-a-time join binds its variables.
 *
 * An order is priced from sampled fan-outs, with the indexes that it lacks. Such prices can be
 * wrong by orders of magnitude, so each order that has run remembers by how much: a bad one is
 * dropped in the next round, and its rivals get their turn. Costs are in units of one member
 * visited. */
#ifndef ENGINE_JOIN_SETS_VARIABLE_ORDER_H
#define ENGINE_JOIN_SETS_VARIABLE_ORDER_H

#include "engine/join/sets/shape.h"
#include "storage/relation/sets/store.h"

struct variable_order {
    uint8_t nodes[MAX_NODES];
    double cost;  /* as estimated, without indexes */
    double error; /* the work that it last took, over its cost then */
};

/* What is known of one join with one pattern's delta. Zeroed, that is nothing. */
struct order_history {
    VECTOR(struct variable_order) tried;
    size_t chosen;
    size_t delta_rows, all_rows; /* when it was chosen */
    double index_cost;           /* of what it then lacked */
    double rent;                 /* work done since an order last asked for a new index */
    bool may_try_new;            /* the caller sets it, at least until one has been tried */
    bool is_settled;             /* the chosen one was cheap, so it need not be priced again */

    /* By pattern: it has so few values in the first of its nodes that they are worth a set. */
    bool *filters;
};

/* The history's vector and flags go to `keeper`. The result lasts until the next choice. */
const struct variable_order *variable_order_choose(struct arena *keeper, struct arena *scratch,
                                                   const struct set_store *store,
                                                   const struct shape *shape, struct delta delta,
                                                   struct order_history *history);

/* Notes that one of the tried orders takes so much work, and that so much has been spent. */
void variable_order_learn(struct order_history *history, size_t tried, double work, double spent);

/* How many of the first `count` nodes are, from the start, among `nodes`. */
uint32_t order_prefix(const uint8_t *order, uint32_t count, node_set nodes);

/* If the order binds all the head's nodes but one before any other, that one. Each fact is then
 * found by one worker, in one go. Else NO_ID. */
uint32_t order_collected_node(const struct shape *shape, const uint8_t *order);

/* Whether those first nodes are the key of the head relation's own sets. */
bool order_is_aligned(const struct shape *shape, const uint8_t *order);

/* Whether the new facts of a key can at once be its next delta. */
bool order_feeds_back(const struct shape *shape, const uint8_t *order, struct delta delta);

#endif
