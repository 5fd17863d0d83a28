#include "storage/computed.h"

#include <pthread.h>
#include <stdalign.h>

#include "base/hash.h"
#include "base/memory.h"
#include "base/prefetch.h"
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

/* A table that is outgrown stays, since a reader may still be in it. */
struct table {
    struct table *smaller;
    size_t mask;
    _Atomic uint64_t slots[]; /* 0, or the hash's low half above the term */
};

struct block {
    struct block *older;
    size_t size, used;
    char bytes[];
};

struct shard {
    alignas(CACHE_LINE) pthread_mutex_t lock;
    uint32_t count;
    struct block *block;
    term_id limit;
};

typedef _Atomic(const struct entry *) link;

struct computed {
    term_id first;
    const struct computed *earlier;
    _Atomic(link *) segments[SEGMENT_COUNT];         /* by term; each is as long as all before it */
    _Atomic(struct table *) tables[1 << SHARD_BITS]; /* apart from the lines of the locks */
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
        for (struct table *table = computed->tables[shard - computed->shards], *next = NULL; table;
             table = next) {
            next = table->smaller;
            memory_free(table);
        }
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

void computed_expect_from(struct computed *computed, term_id term) {
    if (computed_limit(computed) == computed->first)
        computed->first = term;
}

/* NULL if the term's segment has not been made. */
static const link *link_of(const struct computed *computed, term_id term) {
    while (computed && term < computed->first)
        computed = computed->earlier;
    if (!computed)
        return NULL;
    struct position at = position_of(computed, term);
    const link *segment =
        atomic_load_explicit(&computed->segments[at.segment], memory_order_acquire);
    return segment ? &segment[at.offset] : NULL;
}

static const struct entry *entry_of(const struct computed *computed, term_id term) {
    const link *place = link_of(computed, term);
    return place ? atomic_load_explicit(place, memory_order_acquire) : NULL;
}

struct slice computed_value(const struct computed *computed, term_id term) {
    const struct entry *entry = entry_of(computed, term);
    return entry ? (struct slice){entry->bytes, entry->length} : (struct slice){0};
}

void computed_prefetch(const struct computed *computed, const term_id *terms, size_t count) {
    for (size_t i = 0; computed && i < count; i++)
        prefetch(link_of(computed, terms[i]));
    for (size_t i = 0; computed && i < count; i++)
        prefetch(entry_of(computed, terms[i]));
}

bool computed_has(const struct computed *computed, term_id term) {
    return entry_of(computed, term) != NULL;
}

term_id computed_limit(const struct computed *computed) {
    term_id limit = computed->first;
    for (int i = 0; i < 1 << SHARD_BITS; i++)
        limit = (term_id)larger(limit, computed->shards[i].limit);
    return limit;
}

static uint32_t shard_of(uint64_t hash) {
    return (uint32_t)(hash >> (64 - SHARD_BITS));
}

static struct table *table_of(const struct computed *computed, uint64_t hash) {
    return atomic_load_explicit(&computed->tables[shard_of(hash)], memory_order_acquire);
}

/* The next term from slot `*at` on that has this hash, or TERM_NONE at a free slot. */
static term_id next_candidate(const struct table *table, uint64_t hash, size_t *at) {
    for (; table; ++*at) {
        uint64_t slot =
            atomic_load_explicit(&table->slots[*at & table->mask], memory_order_acquire);
        if (slot == 0)
            break;
        if (slot >> 32 == (uint32_t)hash)
            return (term_id)slot;
    }
    return TERM_NONE;
}

static term_id find_own(const struct computed *computed, uint64_t hash, struct slice value) {
    const struct table *table = table_of(computed, hash);
    for (size_t at = (uint32_t)hash;; at++) {
        term_id term = next_candidate(table, hash, &at);
        if (term == TERM_NONE || slices_equal(computed_value(computed, term), value))
            return term;
    }
}

static term_id find(const struct computed *computed, uint64_t hash, struct slice value) {
    term_id term = TERM_NONE;
    for (; computed && term == TERM_NONE; computed = computed->earlier)
        term = find_own(computed, hash, value);
    return term;
}

term_id computed_find(const struct computed *computed, struct slice value) {
    return computed ? find(computed, hash_bytes(value.bytes, value.length), value) : TERM_NONE;
}

void computed_expect(const struct computed *computed, const uint64_t *hashes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const struct table *table = table_of(computed, hashes[i]);
        if (table)
            prefetch(&table->slots[(uint32_t)hashes[i] & table->mask]);
    }
    term_id terms[MOST_EXPECTED_VALUES];
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        size_t at = (uint32_t)hashes[i];
        terms[found] = next_candidate(table_of(computed, hashes[i]), hashes[i], &at);
        if (terms[found] == TERM_NONE)
            prefetch_to_write(&computed->shards[shard_of(hashes[i])]);
        else
            found++;
    }
    computed_prefetch(computed, terms, found);
}

/* The release lets a reader without the lock see the term's link. */
static void put_slot(struct table *table, uint64_t slot) {
    size_t at = slot >> 32;
    while (atomic_load_explicit(&table->slots[at & table->mask], memory_order_relaxed))
        at++;
    atomic_store_explicit(&table->slots[at & table->mask], slot, memory_order_release);
}

/* The shard's table, with room for one more, or NULL if the job fails. */
static struct table *table_with_room(struct computed *computed, struct job *job, uint64_t hash) {
    struct table *old = table_of(computed, hash);
    size_t size = old ? old->mask + 1 : 0, new_size = old ? 2 * size : FIRST_SLOTS;
    if (computed->shards[shard_of(hash)].count < size / 4 * 3)
        return old;
    struct table *table =
        memory_allocate_zeroed(job, 1, sizeof *table + new_size * sizeof *table->slots);
    if (!table)
        return NULL;
    table->smaller = old;
    table->mask = new_size - 1;
    for (size_t i = 0; i < size; i++) {
        uint64_t slot = atomic_load_explicit(&old->slots[i], memory_order_relaxed);
        if (slot)
            put_slot(table, slot);
    }
    atomic_store_explicit(&computed->tables[shard_of(hash)], table, memory_order_release);
    return table;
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
                            uint64_t hash, struct slice value, _Atomic uint64_t *next_term) {
    struct table *table = table_with_room(computed, job, hash);
    if (!table)
        return TERM_NONE;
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
    put_slot(table, hash << 32 | entry->term);
    shard->count++;
    shard->limit = entry->term + 1;
    return entry->term;
}

term_id computed_add(struct computed *computed, struct job *job, struct slice value,
                     _Atomic uint64_t *next_term) {
    uint64_t hash = hash_bytes(value.bytes, value.length);
    term_id term = find(computed, hash, value);
    if (term != TERM_NONE)
        return term;
    struct shard *shard = &computed->shards[shard_of(hash)];
    pthread_mutex_lock(&shard->lock);
    term = find_own(computed, hash, value);
    if (term == TERM_NONE)
        term = add_to_shard(computed, shard, job, hash, value, next_term);
    pthread_mutex_unlock(&shard->lock);
    return term;
}
