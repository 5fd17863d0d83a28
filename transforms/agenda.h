/* A priority queue of numbered items whose costs only fall. Zeroed, it is empty. */
#ifndef TRANSFORMS_AGENDA_H
#define TRANSFORMS_AGENDA_H

#include "base/interner.h"

struct agenda_entry {
    double cost;
    uint32_t item;
};

struct agenda {
    VECTOR(struct agenda_entry) heap;
};

/* Adds an item, or lowers its cost. */
void agenda_offer(struct arena *arena, struct agenda *agenda, uint32_t item, double cost);

/* Returns the cheapest item that is not yet `taken`, the lowest among equals, and flags it. Returns
 * NO_ID if there is none. */
uint32_t agenda_take(struct agenda *agenda, bool *taken);

#endif
