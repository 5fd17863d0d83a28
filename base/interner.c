#include "base/interner.h"

#include <string.h>

#include "base/hash.h"

/* A slot is 0, or the key's tag above its number plus one. */
static uint64_t *probe(const struct interner *interner, uint32_t tag, const void *key,
                       size_t length) {
    size_t mask = interner->slot_count - 1;
    for (size_t at = tag & mask;; at = (at + 1) & mask) {
        uint64_t *slot = &interner->slots[at];
        if (*slot == 0)
            return slot;
        if (hash_tag(*slot) != tag)
            continue;
        struct slice held = interner->keys.items[(uint32_t)*slot - 1];
        if (held.length == length && (length == 0 || memcmp(held.bytes, key, length) == 0))
            return slot;
    }
}

static void grow(struct arena *arena, struct interner *interner) {
    size_t count = interner->slot_count ? 4 * interner->slot_count : 16;
    uint64_t *slots = arena_array(arena, uint64_t, count);
    for (size_t i = 0; i < interner->slot_count; i++) {
        if (interner->slots[i] == 0)
            continue;
        size_t at = hash_tag(interner->slots[i]) & (count - 1);
        while (slots[at])
            at = (at + 1) & (count - 1);
        slots[at] = interner->slots[i];
    }
    interner->slots = slots;
    interner->slot_count = count;
}

uint32_t interner_find(const struct interner *interner, const void *key, size_t length) {
    if (interner->slot_count == 0)
        return NO_ID;
    return (uint32_t)*probe(interner, hash_tag(hash_bytes(key, length)), key, length) - 1;
}

uint32_t interner_add(struct arena *arena, struct interner *interner, const void *key,
                      size_t length) {
    if (2 * interner->keys.count >= interner->slot_count)
        grow(arena, interner);
    uint32_t tag = hash_tag(hash_bytes(key, length));
    uint64_t *slot = probe(interner, tag, key, length);
    if (*slot == 0) {
        vector_push(arena, &interner->keys, (struct slice){arena_text(arena, key, length), length});
        *slot = (uint64_t)tag << 32 | interner->keys.count;
    }
    return (uint32_t)*slot - 1;
}
