/* A set of numbers from 1, in the layout that suits it as it grows: a few in place, then a hash
 * table of buckets that are compared a vector at a time, or a bitmap over the stretch that it spans
 * once that is not much larger.
 * Threads: any number of readers, or one writer. */
#ifndef STORAGE_RELATION_SETS_SET_H
#define STORAGE_RELATION_SETS_SET_H

#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/hash.h"
#include "base/memory.h"
#include "base/prefetch.h"

enum { SET_FEW = 4, SET_BUCKET = 8, SET_LOOKAHEAD = 16 };

/* Zeroed, it is empty. */
struct set {
    uint32_t count;
    uint32_t room; /* slots or words; 0 while the members are in `few` */
    union {
        uint32_t few[SET_FEW];
        struct {
            union {
                uint32_t *slots; /* 0 is free; a bucket fills from its start */
                uint64_t *words;
            };
            uint32_t first_word;
            bool has_words;
        };
    };
};

enum set_layout { HAS_TABLES = 1, HAS_BITMAPS = 2, HAS_HASHED_KEYS = 4, HAS_DIRECT_KEYS = 8 };

/* Where the sets of one writer get their memory. Zeroed, it is empty. */
struct set_pool {
    void *chunks; /* small blocks are cut from these, and not reused */
    char *next, *end;
    size_t chunk_bytes;
    size_t large_blocks; /* each is its set's to free */
    unsigned layouts;    /* that its sets have had */
};

static inline bool set_is_bitmap(const struct set *set) {
    return set->room && set->has_words;
}

/* Of a set that is no bitmap: an array with each member once, among zeros. */
static inline const uint32_t *set_cells(const struct set *set, uint32_t *length) {
    *length = set->room > SET_BUCKET ? set->room : set->count;
    return set->room ? set->slots : set->few;
}

static inline uint32_t set_home(const struct set *set, uint32_t number) {
    return (uint32_t)hash_slot(number * 0x9E3779B1U, set->room / SET_BUCKET) * SET_BUCKET;
}

/* Where a search for the number starts, for prefetching. */
static inline const void *set_place(const struct set *set, uint32_t number) {
    if (set->room == 0)
        return set;
    if (!set->has_words)
        return set->slots + set_home(set, number);
    uint32_t word = number / 64 - set->first_word;
    return set->words + (word < set->room ? word : 0);
}

/* A bit for each of SET_FEW cells that holds either number. */
static inline uint32_t set_match(const uint32_t *cells, uint32_t number, uint32_t other) {
#ifdef __SSE2__
    __m128i lanes = _mm_loadu_si128((const __m128i *)cells);
    lanes = _mm_or_si128(_mm_cmpeq_epi32(lanes, _mm_set1_epi32((int)number)),
                         _mm_cmpeq_epi32(lanes, _mm_set1_epi32((int)other)));
    return (uint32_t)_mm_movemask_ps(_mm_castsi128_ps(lanes));
#else
    uint32_t matches = 0;
    for (uint32_t i = 0; i < SET_FEW; i++)
        matches |= (uint32_t)(cells[i] == number || cells[i] == other) << i;
    return matches;
#endif
}

/* Of a table: the slot that has the number, or the free one where it belongs. Both end the search
 * alike, so only a full bucket costs a wrong guess at a branch. */
static inline uint32_t *set_search(const struct set *set, uint32_t number) {
    for (uint32_t at = set_home(set, number);;
         at = at + SET_BUCKET < set->room ? at + SET_BUCKET : 0) {
        uint32_t *bucket = set->slots + at;
        uint32_t matches = set_match(bucket, number, 0) | set_match(bucket + SET_FEW, number, 0)
                                                              << SET_FEW;
        if (matches)
            return bucket + __builtin_ctz(matches);
    }
}

/* The number must not be 0. */
static inline bool set_has(const struct set *set, uint32_t number) {
    if (set->room == 0)
        return set_match(set->few, number, number);
    if (!set->has_words)
        return *set_search(set, number);
    uint32_t word = number / 64 - set->first_word;
    return word < set->room && set->words[word] >> (number % 64) & 1;
}

/* Starts to fetch where the first few of the numbers belong. */
static inline void set_prefetch(const struct set *set, const uint32_t *numbers, uint32_t count) {
    uint32_t most = set->room == 0                              ? 0
                    : set->has_words || set->room == SET_BUCKET ? 1
                                                                : SET_LOOKAHEAD;
    for (uint32_t i = 0; i < count && i < most; i++)
        prefetch(set_place(set, numbers[i]));
}

/* Adds numbers until a new one does not fit, and returns how many it has dealt with. */
static inline uint32_t set_add_some(struct set *set, const uint32_t *numbers, uint32_t count) {
    uint32_t i = 0, size = set->count;
    if (set->room == 0) {
        for (; i < count && (size < SET_FEW || set_has(set, numbers[i])); i++)
            if (!set_has(set, numbers[i]))
                set->few[size++] = numbers[i];
    } else if (set->has_words) {
        uint64_t *words = set->words;
        for (uint32_t first = set->first_word, room = set->room;
             i < count && numbers[i] / 64 - first < room; i++) {
            uint64_t *word = &words[numbers[i] / 64 - first];
            size += ~*word >> (numbers[i] % 64) & 1;
            *word |= (uint64_t)1 << (numbers[i] % 64);
        }
    } else {
        const struct set table = *set;
        for (uint32_t most = table.room - table.room / SET_BUCKET; i < count; i++) {
            uint32_t *slot = set_search(&table, numbers[i]);
            if (*slot == 0 && size == most)
                break;
            size += *slot == 0;
            *slot = numbers[i];
        }
    }
    set->count = size;
    return i;
}

/* A view of so many slots or words, as far as there are any, for set_list alone: its `count` is
 * only a bound. For a table, both numbers are multiples of SET_BUCKET. */
static inline struct set set_part(const struct set *set, uint32_t begin, uint32_t length) {
    struct set part = *set;
    part.room = set->room - begin < length ? set->room - begin : length;
    if (set->has_words) {
        part.words += begin;
        part.first_word += begin;
    } else {
        part.slots += begin;
        part.count = part.room;
    }
    return part;
}

/* Writes the members to `out`, which has room for one more, and returns how many there are. */
uint32_t set_list(const struct set *set, uint32_t *out);

/* Counts them anew, for a bitmap whose `count` is only a bound. */
uint32_t set_count_members(const struct set *set);

/* Keeps those of the numbers whose membership is `wanted`, in order, and returns how many. `out`
 * may be `numbers`. */
uint32_t set_select(const struct set *set, const uint32_t *numbers, uint32_t count, bool wanted,
                    uint32_t *out);

/* Whether two sets have a member in common. Adds the cells or words that it read to `*work`. */
bool sets_meet(const struct set *left, const struct set *right, uint64_t *work);

/* No number is, or soon will be, above `highest`. Returns false if the job fails. */
bool set_add(struct set *set, struct set_pool *pool, struct job *job, const uint32_t *numbers,
             uint32_t count, uint32_t highest);

void set_free(struct set *set, struct set_pool *pool);

/* Call set_free first on all its sets, unless it has no large blocks. */
void set_pool_free(struct set_pool *pool);

#endif
