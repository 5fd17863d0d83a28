#include "storage/relation/sets/set_index.h"

#include "base/prefetch.h"
#include "parallel/tables.h"

enum { ROWS_AT_ONCE = 32 }; /* their cache misses overlap */

struct set_index *set_index_create(struct job *job, const struct numbering *numbering,
                                   const struct role *roles, uint32_t width) {
    struct set_index *index = memory_allocate_zeroed(job, 1, sizeof *index + width * sizeof *roles);
    if (!index)
        return NULL;
    index->numbering = numbering;
    index->width = width;
    memcpy(index->roles, roles, width * sizeof *roles);
    uint32_t member = 0;
    for (uint32_t column = 0; column < width; column++) {
        if (roles[column].kind == ROLE_KEY)
            index->columns[index->key_count++] = column;
        else if (roles[column].kind == ROLE_MEMBER)
            member = column;
        else
            index->has_filter |= roles[column].kind != ROLE_IGNORED;
    }
    index->columns[index->key_count] = member;
    index->entry_size =
        (uint32_t)(sizeof(struct set) + (index->key_count + 1) / 2 * sizeof(uint64_t));
    return index;
}

void set_index_empty(struct set_index *index) {
    struct set_pool direct = {0}; /* only counts */
    for (struct shard *shard = index->shards; shard && shard < index->shards + index->shard_count;
         shard++) {
        for (size_t at = 0; shard->pool.large_blocks && at < shard->room; at++)
            set_free(shard_entry(index, shard, at), &shard->pool);
        direct.large_blocks += shard->pool.large_blocks;
        set_pool_free(&shard->pool);
        memory_free(shard->entries);
    }
    for (size_t at = 0; direct.large_blocks && at < index->number_room; at++)
        set_free(&index->by_number[at], &direct);
    memory_free(index->by_number);
    memory_free(index->shard_block);
    index->by_number = NULL;
    index->shard_block = index->shards = NULL;
    index->covered = index->begin;
    index->number_room = index->shard_count = index->highest_key = 0;
}

void set_index_free(struct set_index *index) {
    if (index)
        set_index_empty(index);
    memory_free(index);
}

size_t set_index_most_keys(const struct set_index *index) {
    size_t count = index->number_room;
    for (uint32_t shard = 0; shard < index->shard_count; shard++)
        count += index->shards[shard].count;
    return count;
}

size_t set_index_list_keys(const struct set_index *index, uint32_t *out) {
    size_t count = 0;
    for (size_t number = 0; number < index->number_room; number++) {
        out[count] = (uint32_t)number;
        count += index->by_number[number].count != 0;
    }
    for (uint32_t number = 0; number < index->shard_count; number++) {
        const struct shard *shard = &index->shards[number];
        for (size_t at = 0; at < shard->room; at++) {
            out[count] = entry_key(shard_entry(index, shard, at))[0];
            count += out[count] != 0;
        }
    }
    return count;
}

unsigned set_index_layouts(const struct set_index *index) {
    unsigned layouts = index->key_count == 0 ? 0
                       : index->by_number    ? HAS_DIRECT_KEYS
                                             : HAS_HASHED_KEYS;
    for (uint32_t shard = 0; shard < index->shard_count; shard++)
        layouts |= index->shards[shard].pool.layouts;
    return layouts;
}

size_t set_index_drop_known(const struct set_index *index, term_id *rows, size_t count) {
    if (!index->shards)
        return count;
    uint32_t width = index->width, numbers[ROWS_AT_ONCE][MAX_SET_COLUMNS];
    const struct set *sets[ROWS_AT_ONCE];
    size_t kept = 0;
    for (size_t first = 0; first < count; first += ROWS_AT_ONCE) {
        size_t some = count - first < ROWS_AT_ONCE ? count - first : ROWS_AT_ONCE;
        const term_id *batch = rows + first * width;
        for (size_t i = 0; i < some; i++) {
            for (uint32_t at = 0; at <= index->key_count; at++)
                numbers[i][at] =
                    numbering_find(index->numbering, batch[i * width + index->columns[at]]);
            prefetch(set_index_place(index, numbers[i]));
        }
        for (size_t i = 0; i < some; i++) {
            uint32_t member = numbers[i][index->key_count];
            sets[i] = member ? set_index_find(index, numbers[i]) : NULL;
            if (sets[i])
                prefetch(set_place(sets[i], member));
        }
        for (size_t i = 0; i < some; i++) {
            for (uint32_t column = 0; column < width; column++)
                rows[kept * width + column] = batch[i * width + column];
            kept += !sets[i] || !set_has(sets[i], numbers[i][index->key_count]);
        }
    }
    return kept;
}

bool set_index_add_shards(struct set_index *index, struct job *job, uint32_t shard_count) {
    char *block = memory_allocate_zeroed(job, shard_count + 1, sizeof(struct shard));
    if (!block)
        return false;
    index->shard_block = block;
    index->shards = (struct shard *)(block + -(uintptr_t)block % alignof(struct shard));
    index->shard_count = shard_count;
    return true;
}

bool shard_reserve(const struct set_index *index, struct shard *shard, struct job *job,
                   size_t extra) {
    size_t needed = shard->count + extra;
    if (needed + needed / 4 < shard->room)
        return true;
    struct shard larger = *shard;
    larger.room = 2 * needed + 1;
    larger.entries = memory_allocate_zeroed(job, larger.room, index->entry_size);
    if (!larger.entries)
        return false;
    for (size_t at = 0; at < shard->room; at++) {
        struct set *entry = shard_entry(index, shard, at);
        if (entry_key(entry)[0])
            memcpy(shard_search(index, &larger, entry_key(entry)), entry, index->entry_size);
    }
    memory_free(shard->entries);
    *shard = larger;
    return true;
}

static void empty_shards(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct set_index *index = context;
    for (struct shard *shard = index->shards + begin; shard < index->shards + end; shard++) {
        for (size_t at = 0; at < shard->room; at++) {
            struct set *entry = shard_entry(index, shard, at);
            if (entry_key(entry)[0])
                index->by_number[entry_key(entry)[0]] = *entry;
        }
        memory_free(shard->entries);
        *shard = (struct shard){.pool = shard->pool};
    }
}

bool set_index_make_direct(struct set_index *index, struct team *team, uint32_t highest) {
    enum { NUMBERS_FOR_A_TEAM = 1 << 16 };
    if (highest < index->number_room)
        return true;
    bool was_direct = index->by_number != NULL;
    size_t room = (size_t)highest + 1 + index->number_room / 2;
    struct set *sets = table_extend(team, index->by_number, index->number_room, room, sizeof *sets);
    if (!sets)
        return false;
    index->by_number = sets;
    index->number_room = room;
    size_t grain = room < team_grain(team, NUMBERS_FOR_A_TEAM) ? index->shard_count : 1;
    return was_direct || team_for(team, index->shard_count, grain, empty_shards, index);
}
