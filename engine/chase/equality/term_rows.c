#include "engine/chase/equality/term_rows.h"

#include <string.h>

enum { ROWS_BETWEEN_CHECKS = 1 << 16 };

static void destroy(void *object) {
    struct occurrences *occurrences = object;
    memory_free(occurrences->firsts);
    memory_free(occurrences->entries);
}

struct occurrences *occurrences_create(struct arena *arena, size_t slot_count) {
    struct occurrences *occurrences = arena_new(arena, struct occurrences);
    occurrences->job = arena->job;
    occurrences->count = 1;
    occurrences->listed = arena_array(arena, size_t, slot_count);
    arena_defer(arena, destroy, occurrences);
    return occurrences;
}

static void *enlarge(struct job *job, void *items, size_t count, size_t size) {
    items = memory_resize(job, items, count, size);
    if (!items)
        job_unwind(job);
    return items;
}

static void reserve(struct occurrences *occurrences, size_t extra, term_id term_limit) {
    struct job *job = occurrences->job;
    if (occurrences->count + extra > UINT32_MAX)
        job_throw(job, QUARRY_LIMIT, "error: merges affect more than %u values in facts",
                  UINT32_MAX);
    if (occurrences->count + extra > occurrences->capacity) {
        size_t capacity = occurrences->count + occurrences->count / 2 + extra;
        occurrences->entries =
            enlarge(job, occurrences->entries, capacity, sizeof(struct occurrence));
        occurrences->capacity = capacity;
    }
    size_t known = occurrences->term_capacity;
    if (term_limit > known) {
        size_t capacity = (size_t)term_limit + known / 2;
        occurrences->firsts = enlarge(job, occurrences->firsts, capacity, sizeof(uint32_t));
        memset(occurrences->firsts + known, 0, (capacity - known) * sizeof(uint32_t));
        occurrences->term_capacity = capacity;
    }
}

void occurrences_update(struct occurrences *occurrences, uint32_t slot,
                        const struct relation *relation, uint32_t width, term_id term_limit) {
    reserve(occurrences, (relation->count - occurrences->listed[slot]) * width, term_limit);
    for (size_t number = occurrences->listed[slot]; number < relation->count; number++) {
        const term_id *row = relation_row(relation, number);
        for (uint32_t column = 0; column < width && !row_is_retired(row); column++) {
            uint32_t *first = &occurrences->firsts[row[column]];
            occurrences->entries[occurrences->count] =
                (struct occurrence){slot, (uint32_t)number, *first};
            *first = (uint32_t)occurrences->count++;
        }
        if ((number + 1) % ROWS_BETWEEN_CHECKS == 0)
            job_check(occurrences->job);
    }
    occurrences->listed[slot] = relation->count;
}
