/* A priority queue of numbered items whose costs only fall. Zeroed, it is empty. */
#ifndef BASE_HEAP_H
#define BASE_HEAP_H

#include "base/interner.h"

struct heap_entry {
    double cost;
    uint32_t item;
};

struct heap {
    VECTOR(struct heap_entry) entries;
};

/* Adds an item, or lowers its cost. */
void heap_offer(struct arena *arena, struct heap *heap, uint32_t item, double cost);

/* Removes the cheapest entry, which is the first of `entries`, and returns its item. */
uint32_t heap_pop(struct heap *heap);

/* Returns the cheapest item that is not yet `taken`, the lowest among equals, and flags it. Returns
 * NO_ID if there is none. */
uint32_t heap_take(struct heap *heap, bool *taken);

#endif
