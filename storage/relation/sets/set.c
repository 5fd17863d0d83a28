#include "storage/relation/sets/set.h"

#include "storage/relation/sets/bits.h"

enum { POOLED_BYTES = 96, FIRST_CHUNK = 1 << 10, LARGEST_CHUNK = 1 << 16, MOVED_AT_ONCE = 256 };

static size_t bytes_of(const struct set *set) {
    return set->room * (set_is_bitmap(set) ? sizeof *set->words : sizeof *set->slots);
}

static void *take_block(struct set_pool *pool, struct job *job, size_t bytes) {
    if (bytes > POOLED_BYTES) {
        void *block = memory_allocate_zeroed(job, 1, bytes);
        pool->large_blocks += block != NULL;
        return block;
    }
    if (!pool->next || bytes > (size_t)(pool->end - pool->next)) {
        size_t size = pool->chunk_bytes ? 2 * pool->chunk_bytes : FIRST_CHUNK;
        size = size < LARGEST_CHUNK ? size : LARGEST_CHUNK;
        void **chunk = memory_allocate_zeroed(job, 1, size);
        if (!chunk)
            return NULL;
        *chunk = pool->chunks;
        pool->chunks = chunk;
        pool->next = (char *)chunk + CACHE_LINE;
        pool->end = (char *)chunk + size;
        pool->chunk_bytes = size;
    }
    pool->next += bytes;
    return pool->next - bytes;
}

void set_free(struct set *set, struct set_pool *pool) {
    if (bytes_of(set) > POOLED_BYTES) {
        memory_free(set->slots);
        pool->large_blocks--;
    }
}

void set_pool_free(struct set_pool *pool) {
    for (void **chunk = pool->chunks, **older = NULL; chunk; chunk = older) {
        older = *chunk;
        memory_free(chunk);
    }
    *pool = (struct set_pool){0};
}

uint32_t set_list(const struct set *set, uint32_t *out) {
    uint32_t *next = out, length = 0;
    if (set_is_bitmap(set)) {
        for (uint32_t word = 0; word < set->room; word++)
            next = bits_list(set->words[word], 64 * (set->first_word + word), next);
        return (uint32_t)(next - out);
    }
    const uint32_t *cells = set_cells(set, &length);
    for (uint32_t i = 0; i < length; i++) {
        *next = cells[i];
        next += cells[i] != 0;
    }
    return (uint32_t)(next - out);
}

uint32_t set_count_members(const struct set *set) {
    if (!set_is_bitmap(set))
        return set->count;
    uint32_t count = 0;
    for (uint32_t word = 0; word < set->room; word++)
        count += (uint32_t)__builtin_popcountll(set->words[word]);
    return count;
}

uint32_t set_select(const struct set *set, const uint32_t *numbers, uint32_t count, bool wanted,
                    uint32_t *out) {
    const struct set own = *set;
    uint32_t kept = 0;
    if (own.room == 0 || own.has_words) {
        for (uint32_t i = 0; i < count; i++) {
            out[kept] = numbers[i];
            kept += set_has(&own, numbers[i]) == wanted;
        }
        return kept;
    }
    set_prefetch(&own, numbers, count);
    for (uint32_t i = 0; i < count; i++) {
        if (i + SET_LOOKAHEAD < count)
            prefetch(own.slots + set_home(&own, numbers[i + SET_LOOKAHEAD]));
        out[kept] = numbers[i];
        kept += (*set_search(&own, numbers[i]) != 0) == wanted;
    }
    return kept;
}

static bool bitmap_meets(const struct set *bitmap, const struct set *other, uint64_t *work) {
    for (uint32_t word = 0; word < bitmap->room; word++, ++*work) {
        uint64_t bits = bitmap->words[word];
        uint32_t at = bitmap->first_word + word;
        if (set_is_bitmap(other) && at - other->first_word < other->room &&
            bits & other->words[at - other->first_word])
            return true;
        for (; !set_is_bitmap(other) && bits; bits &= bits - 1, ++*work)
            if (set_has(other, 64 * at + (uint32_t)__builtin_ctzll(bits)))
                return true;
    }
    return false;
}

bool sets_meet(const struct set *left, const struct set *right, uint64_t *work) {
    const struct set *small = left->count <= right->count ? left : right;
    const struct set large = *(small == left ? right : left);
    if (set_is_bitmap(small))
        return bitmap_meets(small, &large, work);
    uint32_t length = 0;
    const uint32_t *cells = set_cells(small, &length);
    uint32_t at = 0;
    while (at < length && !(cells[at] && set_has(&large, cells[at])))
        at++;
    *work += at;
    return at < length;
}

/* In words, both inclusive. */
struct span {
    uint32_t first, last;
};

static struct span widen(struct span span, const uint32_t *cells, uint32_t count) {
    uint32_t below = UINT32_MAX, highest = 0; /* less one, so that a free slot wraps round */
    for (uint32_t i = 0; i < count; i++) {
        below = cells[i] - 1 < below ? cells[i] - 1 : below;
        highest = cells[i] > highest ? cells[i] : highest;
    }
    if (highest && (below + 1) / 64 < span.first)
        span.first = (below + 1) / 64;
    span.last = highest / 64 > span.last ? highest / 64 : span.last;
    return span;
}

/* Tables come in few sizes, which with their header are sizes that allocators have. So none of a
 * block is wasted, and what one set outgrows suits the next. */
static size_t round_slots(size_t slots) {
    if (slots * sizeof(uint32_t) <= POOLED_BYTES)
        return (slots + SET_BUCKET - 1) / SET_BUCKET * SET_BUCKET;
    size_t bytes = slots * sizeof(uint32_t) + CACHE_LINE;
    size_t step = (size_t)1 << (62 - __builtin_clzll(bytes));
    return ((bytes + step - 1) / step * step - CACHE_LINE) / sizeof(uint32_t);
}

/* An empty set for the members and the newcomers, with slack if it is outgrown, and no memory. */
static struct set choose_layout(const struct set *set, const uint32_t *newcomers, uint32_t count,
                                uint32_t highest) {
    struct span old = {UINT32_MAX, 0};
    if (set_is_bitmap(set)) {
        old = (struct span){set->first_word, set->first_word + set->room - 1};
    } else {
        uint32_t length = 0;
        const uint32_t *cells = set_cells(set, &length);
        old = widen(old, cells, length);
    }
    struct span span = widen(old, newcomers, count);
    uint32_t slack = set->count ? (span.last - span.first) / 4 : 0;
    if (span.first < old.first)
        span.first -= slack < span.first ? slack : span.first;
    if (span.last > old.last)
        span.last = span.last + slack < highest / 64 ? span.last + slack : highest / 64;
    size_t members = (size_t)set->count + count, words = span.last - span.first + 1;
    size_t slots = round_slots(members + members / (set->count > SET_FEW ? 3 : 6) + 1);
    /* A bitmap is the faster of the two, so it may be half as large again. One bucket is
     * faster still. */
    if (slots > SET_BUCKET && 4 * words <= 3 * slots)
        return (struct set){.room = (uint32_t)words, .first_word = span.first, .has_words = true};
    return (struct set){.room = (uint32_t)slots};
}

static void move_members(const struct set *from, struct set *to) {
    if (set_is_bitmap(from) && to->has_words) {
        memcpy(to->words + (from->first_word - to->first_word), from->words, bytes_of(from));
        to->count = from->count;
        return;
    }
    uint32_t some[MOVED_AT_ONCE + 64], *end = some, length = from->room;
    const uint32_t *cells = set_is_bitmap(from) ? NULL : set_cells(from, &length);
    for (uint32_t at = 0; at < length; at++) {
        if (cells) {
            *end = cells[at];
            end += cells[at] != 0;
        } else {
            end = bits_list(from->words[at], 64 * (from->first_word + at), end);
        }
        if (end >= some + MOVED_AT_ONCE || at + 1 == length) {
            set_add_some(to, some, (uint32_t)(end - some));
            end = some;
        }
    }
}

bool set_add(struct set *set, struct set_pool *pool, struct job *job, const uint32_t *numbers,
             uint32_t count, uint32_t highest) {
    uint32_t added = set_add_some(set, numbers, count);
    if (added == count)
        return true;
    struct set larger = choose_layout(set, numbers + added, count - added, highest);
    larger.slots = take_block(pool, job, bytes_of(&larger));
    if (!larger.slots)
        return false;
    pool->layouts |= larger.has_words ? HAS_BITMAPS : HAS_TABLES;
    move_members(set, &larger);
    set_free(set, pool);
    *set = larger;
    set_add_some(set, numbers + added, count - added);
    return true;
}
