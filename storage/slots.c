/* Rehashing needs no exchanges. Each run of filled slots is moved by one worker. Homes keep their
 * order and only spread apart, so a run that ended before a free slot still ends before that
 * slot's image, and two runs never meet. */
#include "storage/slots.h"

enum { REHASH_GRAIN = 1 << 13, SLOTS_AT_ONCE = 256 };

struct rehash {
    struct slots from, to;
    enum slot_kind kind;
};

static inline uint64_t slot_at(struct slots slots, size_t at) {
    return atomic_load_explicit(&slots.items[at], memory_order_relaxed);
}

static inline void put(struct slots to, enum slot_kind kind, uint64_t slot) {
    size_t at = slot_home(slot, kind, to.count);
    while (slot_at(to, at))
        at = slot_after(at, to.count);
    atomic_store_explicit(&to.items[at], slot, memory_order_relaxed);
}

/* Moves the runs that follow a free slot of the range. */
static void move_runs(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct rehash rehash = *(const struct rehash *)context;
    size_t at = begin;
    while (at < end && slot_at(rehash.from, at))
        at++;
    if (at == end)
        return;
    while (at < end) {
        /* Whether a slot is free is a coin toss, so they are gathered without a branch. */
        uint64_t filled[SLOTS_AT_ONCE];
        size_t count = 0;
        for (size_t stop = end - at < SLOTS_AT_ONCE ? end : at + SLOTS_AT_ONCE; at < stop; at++) {
            filled[count] = slot_at(rehash.from, at);
            count += filled[count] != 0;
        }
        for (size_t i = 0; i < count; i++)
            put(rehash.to, rehash.kind, filled[i]);
    }
    for (at = slot_after(end - 1, rehash.from.count); slot_at(rehash.from, at);
         at = slot_after(at, rehash.from.count))
        put(rehash.to, rehash.kind, slot_at(rehash.from, at));
}

bool slots_rehash(struct team *team, struct slots from, struct slots to, enum slot_kind kind) {
    struct rehash rehash = {from, to, kind};
    return team_for(team, from.count, team_grain(team, REHASH_GRAIN), move_runs, &rehash);
}
