/* A relation as key -> set: for the numbers of some columns, those that go with them in one more.
 * It can leave columns out, and keep only the rows that have certain constants or equal columns.
 *
 * It is made from the rows, which stay the truth. It never forgets a row that has been retired:
 * that fact is still true, but whatever is derived from it must be checked for displaced terms.
 * Threads: any number of readers, or one writer for each shard. */
#ifndef STORAGE_RELATION_SETS_SET_INDEX_H
#define STORAGE_RELATION_SETS_SET_INDEX_H

#include <stdalign.h>

#include "parallel/team.h"
#include "storage/relation/sets/numbering.h"
#include "storage/relation/sets/set.h"

enum { MAX_SET_COLUMNS = 32 }; /* the key's and the member's */

enum role_kind {
    ROLE_IGNORED,
    ROLE_KEY,
    ROLE_MEMBER,
    ROLE_CONSTANT, /* the column must hold the term `value` */
    ROLE_SAME      /* it must agree with the column `value` */
};

struct role {
    enum role_kind kind;
    uint32_t value;
};

/* An open-addressed table, whose entries are a set followed by its key. */
struct shard {
    alignas(CACHE_LINE) char *entries;
    size_t count, room;
    struct set_pool pool;
};

struct set_index {
    struct set_index *older; /* of the same relation */
    const struct numbering *numbering;
    size_t begin, covered; /* it has the rows between these */
    size_t retired;        /* how many of the relation's were when it was started */

    /* With no key, or one that many numbers are, the sets are here and not in the shards. */
    struct set *by_number;
    size_t number_room;
    struct shard *shards; /* inside shard_block */
    void *shard_block;
    uint32_t shard_count; /* a power of two */
    uint32_t highest_key; /* of a key of one column */

    uint32_t key_count, entry_size;
    uint32_t columns[MAX_SET_COLUMNS]; /* of the key, ascending, and then the member's */
    bool has_filter;
    uint32_t width;
    struct role roles[];
};

/* One role for each column, and exactly one ROLE_MEMBER. NULL if the job fails. */
struct set_index *set_index_create(struct job *job, const struct numbering *numbering,
                                   const struct role *roles, uint32_t width);

/* Drops all its sets, and leaves it without shards. */
void set_index_empty(struct set_index *index);
void set_index_free(struct set_index *index);

static inline uint64_t set_index_hash(const uint32_t *key, uint32_t key_count) {
    uint64_t hash = 0;
    for (uint32_t i = 0; i < key_count; i++)
        hash = (hash ^ key[i]) * 0x9E3779B97F4A7C15U;
    return hash;
}

/* Neighbouring numbers share a shard, and so do the lines of `by_number`. */
static inline uint32_t set_index_shard(const struct set_index *index, const uint32_t *key) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < index->key_count; i++)
        sum = sum * 31 + key[i];
    return (sum / 16 * 0x9E3779B1U) >> 16 & (index->shard_count - 1);
}

static inline struct set *shard_entry(const struct set_index *index, const struct shard *shard,
                                      size_t at) {
    return (struct set *)(shard->entries + at * index->entry_size);
}

static inline uint32_t *entry_key(struct set *entry) {
    return (uint32_t *)(entry + 1);
}

/* The key's entry, or the free one where it belongs. The shard must have room. */
static inline struct set *shard_search(const struct set_index *index, const struct shard *shard,
                                       const uint32_t *key) {
    for (size_t at = hash_slot(hash_tag(set_index_hash(key, index->key_count)), shard->room);;
         at = at + 1 < shard->room ? at + 1 : 0) {
        struct set *entry = shard_entry(index, shard, at);
        uint32_t difference = 0;
        for (uint32_t i = 0; i < index->key_count; i++)
            difference |= entry_key(entry)[i] ^ key[i];
        if (difference == 0 || entry_key(entry)[0] == 0)
            return entry;
    }
}

/* NULL if no row has the key. */
static inline const struct set *set_index_find(const struct set_index *index, const uint32_t *key) {
    const struct set *set = NULL;
    if (index->by_number) {
        uint32_t number = index->key_count ? key[0] : 0;
        set = number < index->number_room ? &index->by_number[number] : NULL;
    } else if (index->shards) {
        const struct shard *shard = &index->shards[set_index_shard(index, key)];
        set = shard->room ? shard_search(index, shard, key) : NULL;
    }
    return set && set->count ? set : NULL;
}

/* Of an index without a key. NULL if it is empty. */
static inline const struct set *set_index_sole_set(const struct set_index *index) {
    return index->by_number && index->by_number->count ? index->by_number : NULL;
}

/* Where a search for the key starts, for prefetching. */
static inline const void *set_index_place(const struct set_index *index, const uint32_t *key) {
    if (index->by_number)
        return &index->by_number[index->key_count && key[0] < index->number_room ? key[0] : 0];
    const struct shard *shard = index->shards ? &index->shards[set_index_shard(index, key)] : NULL;
    if (!shard || shard->room == 0)
        return index;
    return shard_entry(index, shard,
                       hash_slot(hash_tag(set_index_hash(key, index->key_count)), shard->room));
}

/* Of an index with a key of one column: a bound on how many keys it has; and a list of them in
 * `out`, which has room for one more than that. */
size_t set_index_most_keys(const struct set_index *index);
size_t set_index_list_keys(const struct set_index *index, uint32_t *out);

/* Those of enum set_layout that it has, or has had. */
unsigned set_index_layouts(const struct set_index *index);

/* Of an index on all columns: removes the rows that it has, and returns how many are left. */
size_t set_index_drop_known(const struct set_index *index, term_id *rows, size_t count);

/* The rest is for writers, and returns false if the job fails. */

bool set_index_add_shards(struct set_index *index, struct job *job, uint32_t shard_count);
bool shard_reserve(const struct set_index *index, struct shard *shard, struct job *job,
                   size_t extra);

/* Has `by_number` hold the sets, with room for the keys up to `highest`. Between phases. */
bool set_index_make_direct(struct set_index *index, struct team *team, uint32_t highest);

#endif
