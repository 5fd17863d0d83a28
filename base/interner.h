/* Numbers byte strings 0, 1, 2... in order of first appearance: the map type of serial code, with
 * values in an array beside it. Zeroed, it is empty.
 * Threads: any number of readers, or one writer. */
#ifndef BASE_INTERNER_H
#define BASE_INTERNER_H

#include <string.h>

#include "base/arena.h"

#define NO_ID UINT32_MAX

struct slice {
    const char *bytes;
    size_t length;
};

static inline struct slice slice_of(const char *text) {
    return (struct slice){text, strlen(text)};
}

static inline bool slices_equal(struct slice left, struct slice right) {
    return left.length == right.length && memcmp(left.bytes, right.bytes, left.length) == 0;
}

struct interner {
    VECTOR(struct slice) keys; /* copies, each ending in a NUL */
    uint64_t *slots;
    size_t slot_count;
};

/* Returns the key's number, or NO_ID. */
uint32_t interner_find(const struct interner *interner, const void *key, size_t length);

/* Returns the key's number, which is the former keys.count if the key is new. */
uint32_t interner_add(struct arena *arena, struct interner *interner, const void *key,
                      size_t length);

#endif
