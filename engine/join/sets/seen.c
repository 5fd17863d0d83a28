#include "engine/join/sets/seen.h"

bool numbers_grow(struct numbers *numbers, struct job *job, size_t extra) {
    size_t capacity = numbers->capacity + numbers->count / 2 + extra + 1;
    uint32_t *items = memory_resize(job, numbers->items, capacity, sizeof *items);
    if (items)
        *numbers = (struct numbers){items, numbers->count, capacity};
    return items != NULL;
}

bool seen_prepare(struct seen *seen, struct job *job, uint32_t highest, uint32_t tuple_width) {
    if (tuple_width) {
        if (tuple_width != seen->tuple_width) {
            memory_free(seen->recent);
            seen->recent = memory_allocate_zeroed(job, RECENT_TUPLES,
                                                  (tuple_width + 1) * sizeof *seen->recent);
            seen->tuple_width = seen->recent ? tuple_width : 0;
        }
        return seen->recent != NULL;
    }
    if (highest / 64 < seen->word_count)
        return true;
    size_t words = highest / 64 + 1 + seen->word_count / 2;
    memory_free(seen->bits);
    seen->bits = memory_allocate_zeroed(job, words, sizeof *seen->bits);
    seen->word_count = seen->bits ? words : 0;
    if (seen->bits)
        seen->bits[0] = 1;
    return seen->bits != NULL;
}

void seen_forget(struct seen *seen) {
    if (++seen->stamp == 0 && seen->recent)
        memset(seen->recent, 0,
               (size_t)RECENT_TUPLES * (seen->tuple_width + 1) * sizeof *seen->recent);
    if (seen->members.count == 0 && !seen->assumed)
        return;
    if (seen->members.count > seen->word_count / 4) {
        memset(seen->bits, 0, seen->word_count * sizeof *seen->bits);
    } else {
        for (size_t i = 0; i < seen->members.count; i++)
            seen->bits[seen->members.items[i] / 64] = 0;
        if (seen->assumed)
            memset(seen->bits + seen->assumed->first_word, 0,
                   seen->assumed->room * sizeof *seen->bits);
    }
    seen->bits[0] = 1;
    seen->members.count = 0;
    seen->assumed = NULL;
}

void seen_free(struct seen *seen) {
    memory_free(seen->bits);
    memory_free(seen->members.items);
    memory_free(seen->recent);
}

void seen_assume(struct seen *seen, const struct set *set) {
    uint64_t *restrict bits = seen->bits + set->first_word;
    const uint64_t *restrict words = set->words;
    for (uint32_t at = 0, count = set->room; at < count; at++)
        bits[at] |= words[at];
    seen->assumed = set;
}

bool seen_add_tuple(struct seen *seen, const uint32_t *tuple) {
    uint64_t hash = 0;
    for (uint32_t i = 0; i < seen->tuple_width; i++)
        hash = hash_step(hash, tuple[i]);
    uint32_t *entry =
        seen->recent + hash_slot(hash_tag(hash), RECENT_TUPLES) * (seen->tuple_width + 1);
    uint32_t difference = entry[0] ^ seen->stamp;
    entry[0] = seen->stamp;
    for (uint32_t i = 0; i < seen->tuple_width; i++) {
        difference |= entry[i + 1] ^ tuple[i];
        entry[i + 1] = tuple[i];
    }
    return difference != 0;
}
