#include "engine/join/lineage.h"

#include "base/hash.h"
#include "base/memory.h"

enum { FIRST_SEGMENT_BITS = 8 };

/* Workers that race to note one null write the same. */
struct lineage_note {
    _Atomic uint32_t depth; /* 0 until it is written */
    _Atomic term_id root;
    _Atomic uint64_t path;
};

struct address {
    uint32_t segment;
    size_t offset;
};

static void destroy(void *object) {
    struct lineage *lineage = object;
    for (int i = 0; i < LINEAGE_SEGMENTS; i++)
        memory_free(lineage->segments[i]);
}

struct lineage *lineage_create(struct arena *arena, struct horizon horizon, term_id first_null) {
    struct lineage *lineage = arena_new(arena, struct lineage);
    lineage->horizon = horizon;
    lineage->first_null = first_null;
    arena_defer(arena, destroy, lineage);
    return lineage;
}

static struct address address_of(const struct lineage *lineage, term_id null) {
    uint64_t position = (uint64_t)(null - lineage->first_null) + (1U << FIRST_SEGMENT_BITS);
    uint32_t bits = 63 - (uint32_t)__builtin_clzll(position);
    return (struct address){bits - FIRST_SEGMENT_BITS, position - ((uint64_t)1 << bits)};
}

static struct descent descent_of(const struct lineage *lineage, term_id term) {
    if (term < lineage->first_null)
        return (struct descent){0};
    struct address address = address_of(lineage, term);
    const struct lineage_note *note = lineage->segments[address.segment];
    if (!note) /* a computed value has none, or an empty one */
        return (struct descent){0};
    note += address.offset;
    return (struct descent){atomic_load_explicit(&note->depth, memory_order_relaxed),
                            atomic_load_explicit(&note->root, memory_order_relaxed),
                            atomic_load_explicit(&note->path, memory_order_relaxed), 0};
}

static uint64_t scramble(uint64_t number) {
    uint64_t hash = hash_step(0, number + 1);
    return hash ^ hash >> 32;
}

struct descent lineage_descend(const struct family *family, const term_id *arguments,
                               uint32_t count) {
    struct descent descent = {0};
    for (uint32_t i = 0; i < count; i++) {
        struct descent parent = descent_of(family->lineage, arguments[i]);
        descent = parent.depth > descent.depth ? parent : descent;
    }
    /* A function is shifted out of the path after `horizon` steps. */
    uint32_t horizon = family->lineage->horizon.depth, shift = 1 + 63 / horizon;
    descent.path = (descent.path << (shift - 1) << 1) ^ scramble(family->number);
    descent.depth++;
    descent.own_horizon = family->own_horizon;
    if (family->lineage->horizon.folds && descent.depth > 2 * (uint64_t)horizon)
        descent.depth = horizon + 1;
    return descent;
}

term_id lineage_name(const struct lineage *lineage, struct descent descent) {
    uint64_t root = lineage->horizon.keeps_roots ? descent.root : 0;
    term_id name = hash_tag(hash_step(scramble(descent.path), root << 32 | descent.depth));
    return name == TERM_NONE ? 0 : name;
}

static struct lineage_note *require_segment(struct lineage *lineage, struct job *job,
                                            uint32_t number) {
    struct lineage_note *segment = lineage->segments[number];
    if (segment)
        return segment;
    struct lineage_note *fresh =
        memory_allocate_zeroed(job, (size_t)1 << (number + FIRST_SEGMENT_BITS), sizeof *fresh);
    if (!fresh || atomic_compare_exchange_strong(&lineage->segments[number], &segment, fresh))
        return fresh;
    memory_free(fresh);
    return segment;
}

bool lineage_note(struct lineage *lineage, struct job *job, term_id null, uint32_t column,
                  struct descent descent) {
    if (null < lineage->first_null)
        return true;
    struct address address = address_of(lineage, null);
    struct lineage_note *segment = require_segment(lineage, job, address.segment);
    if (!segment)
        return false;
    struct lineage_note *note = segment + address.offset;
    if (atomic_load_explicit(&note->depth, memory_order_relaxed))
        return true;
    atomic_store_explicit(&note->depth, descent.depth, memory_order_relaxed);
    atomic_store_explicit(&note->root, descent.depth == 1 ? null : descent.root,
                          memory_order_relaxed);
    atomic_store_explicit(&note->path, descent.path ^ scramble((uint64_t)column << 32),
                          memory_order_relaxed);
    return true;
}
