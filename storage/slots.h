/* What the hash tables share: 64-bit slots, 0 if free, probed linearly from hash_slot of a tag.
 * At least one slot is always free. */
#ifndef STORAGE_SLOTS_H
#define STORAGE_SLOTS_H

#include "base/hash.h"
#include "base/prefetch.h"
#include "parallel/team.h"

struct slots {
    _Atomic uint64_t *items;
    size_t count;
};

enum slot_kind {
    SLOT_TAGGED, /* the tag is its high half */
    SLOT_PLAIN   /* the tag is a hash of all of it */
};

static inline size_t slot_home(uint64_t slot, enum slot_kind kind, size_t count) {
    return hash_slot(hash_tag(kind == SLOT_TAGGED ? slot : hash_step(0, slot)), count);
}

static inline size_t slot_after(size_t at, size_t count) {
    return at + 1 == count ? 0 : at + 1;
}

/* Starts to fetch the slots that a search from `home` is likely to read, which may be on two
 * lines. Call it in a loop that does nothing else, or few of the page walks will overlap. */
static inline void slots_prefetch(const _Atomic uint64_t *home) {
    enum { USUAL_PROBES = 4 };
    prefetch(home);
    prefetch(home + USUAL_PROBES - 1);
}

/* Fills an empty table from one that is no larger. Returns false if the job fails.
 * Threads: the leader, between phases. */
bool slots_rehash(struct team *team, struct slots from, struct slots to, enum slot_kind kind);

#endif
