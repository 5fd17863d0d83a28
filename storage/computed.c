#include "storage/computed.h"

#include <pthread.h>
#include <stdalign.h>

#include "base/hash.h"
#include "base/memory.h"
#include "base/sizes.h"

enum {
    SHARD_BITS = 6,
    FIRST_SLOTS = 16,
    FIRST_BLOCK_BYTES = 256,
    LARGEST_BLOCK_BYTES = 1 << 18,
    FIRST_SEGMENT_BITS = 8,
    SEGMENT_COUNT = 33 - FIRST_SEGMENT_BITS
};

struct entry {
    term_id term;
    uint32_t length;
    char bytes[];
};

struct slot {
    uint32_t tag;
    term_id term; /* TERM_PADDING if it is free */
};

struct block {
    struct block *older;
    size_t size, used;
    char bytes[];
};

struct shard {
    alignas(CACHE_LINE) pthread_mutex_t lock;
    struct slot *slots;
    uint32_t slot_count, count;
    struct block *block;
    term_id limit;
};

typedef _Atomic(const struct entry *) link;

struct computed {
    term_id first;
    const struct computed *earlier;
    _Atomic(link *) segments[SEGMENT_COUNT]; /* by term; each is as long as all before it */
    struct shard shards[1 << SHARD_BITS];
};

struct position {
    uint32_t segment;
    size_t offset;
};

static struct position position_of(const struct computed *computed, term_id term) {
    uint64_t number = (uint64_t)(term - computed->first) + (1 << FIRST_SEGMENT_BITS);
    uint32_t bits = 63 - (uint32_t)__builtin_clzll(number);
    return (struct position){bits - FIRST_SEGMENT_BITS, number - ((uint64_t)1 << bits)};
}

static void destroy(void *object) {
    struct computed *computed = object;
    for (int i = 0; i < SEGMENT_COUNT; i++)
        memory_free((void *)computed->segments[i]);
    for (struct shard *shard = computed->shards; shard < computed->shards + (1 << SHARD_BITS);
         shard++) {
        pthread_mutex_destroy(&shard->lock);
        memory_free(shard->slots);
        for (struct block *block = shard->block; block; block = shard->block) {
            shard->block = block->older;
            memory_free(block);
        }
    }
}

struct computed *computed_create(struct arena *arena, term_id first,
                                 const struct computed *earlier) {
    struct computed *computed = arena_new(arena, struct computed);
    computed->first = first;
    computed->earlier = earlier;
    arena_defer(arena, destroy, computed);
    for (int i = 0; i < 1 << SHARD_BITS; i++)
        pthread_mutex_init(&computed->shards[i].lock, NULL);
    return computed;
}

struct slice computed_value(const struct computed *computed, term_id term) {
    while (computed && term < computed->first)
        computed = computed->earlier;
    if (!computed)
        return (struct slice){0};
    struct position at = position_of(computed, term);
    const link *segment =
        atomic_load_explicit(&computed->segments[at.segment], memory_order_acquire);
    const struct entry *entry =
        segment ? atomic_load_explicit(&segment[at.offset], memory_order_acquire) : NULL;
    return entry ? (struct slice){entry->bytes, entry->length} : (struct slice){0};
}

bool computed_has(const struct computed *computed, term_id term) {
    return computed_value(computed, term).bytes != NULL;
}

term_id computed_limit(const struct computed *computed) {
    term_id limit = computed->first;
    for (int i = 0; i < 1 << SHARD_BITS; i++)
        limit = (term_id)larger(limit, computed->shards[i].limit);
    return limit;
}

static struct shard *lock_shard(const struct computed *computed, uint64_t hash) {
    struct shard *shard = (struct shard *)&computed->shards[hash >> (64 - SHARD_BITS)];
    pthread_mutex_lock(&shard->lock);
    return shard;
}

/* The value's slot, or the free one where it belongs. */
static struct slot *find_slot(const struct computed *computed, const struct shard *shard,
                              uint32_t tag, struct slice value) {
    for (uint32_t at = tag;; at++) {
        struct slot *slot = &shard->slots[at & (shard->slot_count - 1)];
        if (slot->term == TERM_PADDING ||
            (slot->tag == tag && slices_equal(computed_value(computed, slot->term), value)))
            return slot;
    }
}

term_id computed_find(const struct computed *computed, struct slice value) {
    for (; computed; computed = computed->earlier) {
        uint64_t hash = hash_bytes(value.bytes, value.length);
        struct shard *shard = lock_shard(computed, hash);
        term_id term =
            shard->count ? find_slot(computed, shard, (uint32_t)hash, value)->term : TERM_PADDING;
        pthread_mutex_unlock(&shard->lock);
        if (term != TERM_PADDING)
            return term;
    }
    return TERM_NONE;
}

static bool make_slot_room(struct shard *shard, struct job *job) {
    if (shard->count < shard->slot_count / 2)
        return true;
    uint32_t count = shard->slot_count ? 2 * shard->slot_count : FIRST_SLOTS;
    struct slot *slots = memory_allocate_zeroed(job, count, sizeof *slots);
    if (!slots)
        return false;
    for (uint32_t i = 0; i < shard->slot_count; i++) {
        uint32_t at = shard->slots[i].tag;
        while (shard->slots[i].term != TERM_PADDING && slots[at & (count - 1)].term != TERM_PADDING)
            at++;
        if (shard->slots[i].term != TERM_PADDING)
            slots[at & (count - 1)] = shard->slots[i];
    }
    memory_free(shard->slots);
    shard->slots = slots;
    shard->slot_count = count;
    return true;
}

static struct entry *write_entry(struct shard *shard, struct job *job, struct slice value) {
    size_t bytes = (sizeof(struct entry) + value.length + alignof(struct entry) - 1) &
                   ~(alignof(struct entry) - 1);
    struct block *block = shard->block;
    if (!block || block->size - block->used < bytes) {
        size_t size = larger(bytes, block ? smaller(2 * block->size, LARGEST_BLOCK_BYTES)
                                          : FIRST_BLOCK_BYTES);
        block = memory_allocate(job, 1, sizeof *block + size);
        if (!block)
            return NULL;
        *block = (struct block){shard->block, size, 0};
        shard->block = block;
    }
    struct entry *entry = (struct entry *)(block->bytes + block->used);
    block->used += bytes;
    entry->length = (uint32_t)value.length;
    memcpy(entry->bytes, value.bytes, value.length);
    return entry;
}

/* The releases let a reader without the lock see the cleared segment and the whole entry. */
static bool link_entry(struct computed *computed, struct job *job, const struct entry *entry) {
    struct position at = position_of(computed, entry->term);
    link *segment = atomic_load_explicit(&computed->segments[at.segment], memory_order_acquire);
    if (!segment) {
        link *fresh = memory_allocate_zeroed(job, (size_t)1 << (at.segment + FIRST_SEGMENT_BITS),
                                             sizeof *fresh);
        if (!fresh)
            return false;
        if (atomic_compare_exchange_strong(&computed->segments[at.segment], &segment, fresh))
            segment = fresh;
        else
            memory_free((void *)fresh);
    }
    atomic_store_explicit(&segment[at.offset], entry, memory_order_release);
    return true;
}

static term_id add_to_shard(struct computed *computed, struct shard *shard, struct job *job,
                            uint32_t tag, struct slice value, _Atomic uint64_t *next_term) {
    if (!make_slot_room(shard, job))
        return TERM_NONE;
    struct slot *slot = find_slot(computed, shard, tag, value);
    if (slot->term != TERM_PADDING)
        return slot->term;
    uint64_t term = atomic_fetch_add_explicit(next_term, 1, memory_order_relaxed);
    if (term >= TERM_NONE - 1 || value.length >= UINT32_MAX) {
        job_fail(job, QUARRY_LIMIT, "error: the rules compute more than Quarry can number");
        return TERM_NONE;
    }
    struct entry *entry = write_entry(shard, job, value);
    if (!entry)
        return TERM_NONE;
    entry->term = (term_id)term;
    if (!link_entry(computed, job, entry))
        return TERM_NONE;
    *slot = (struct slot){tag, entry->term};
    shard->count++;
    shard->limit = entry->term + 1;
    return entry->term;
}

term_id computed_add(struct computed *computed, struct job *job, struct slice value,
                     _Atomic uint64_t *next_term) {
    term_id term = computed_find(computed->earlier, value);
    if (term != TERM_NONE)
        return term;
    uint64_t hash = hash_bytes(value.bytes, value.length);
    struct shard *shard = lock_shard(computed, hash);
    term = add_to_shard(computed, shard, job, (uint32_t)hash, value, next_term);
    pthread_mutex_unlock(&shard->lock);
    return term;
}
