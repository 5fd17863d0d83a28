#include "engine/chase/equality/term_rows.h"

#include <string.h>

enum { ROWS_BETWEEN_CHECKS = 1 << 16 };

static void destroy(void *object) {
    struct term_rows *term_rows = object;
    memory_free(term_rows->firsts);
    memory_free(term_rows->entries);
}

struct term_rows *term_rows_create(struct arena *arena, size_t slot_count) {
    struct term_rows *term_rows = arena_new(arena, struct term_rows);
    term_rows->job = arena->job;
    term_rows->count = 1;
    term_rows->listed = arena_array(arena, size_t, slot_count);
    arena_defer(arena, destroy, term_rows);
    return term_rows;
}

static void *enlarge(struct job *job, void *items, size_t count, size_t size) {
    items = memory_resize(job, items, count, size);
    if (!items)
        job_unwind(job);
    return items;
}

static void reserve(struct term_rows *term_rows, size_t extra, term_id term_limit) {
    struct job *job = term_rows->job;
    if (term_rows->count + extra > UINT32_MAX)
        job_throw(job, QUARRY_LIMIT, "error: merges affect more than %u values in facts",
                  UINT32_MAX);
    if (term_rows->count + extra > term_rows->capacity) {
        size_t capacity = term_rows->count + term_rows->count / 2 + extra;
        term_rows->entries = enlarge(job, term_rows->entries, capacity, sizeof(struct occurrence));
        term_rows->capacity = capacity;
    }
    size_t known = term_rows->term_capacity;
    if (term_limit > known) {
        size_t capacity = (size_t)term_limit + known / 2;
        term_rows->firsts = enlarge(job, term_rows->firsts, capacity, sizeof(uint32_t));
        memset(term_rows->firsts + known, 0, (capacity - known) * sizeof(uint32_t));
        term_rows->term_capacity = capacity;
    }
}

void term_rows_update(struct term_rows *term_rows, uint32_t slot, const struct relation *relation,
                      uint32_t width, term_id term_limit) {
    reserve(term_rows, (relation->count - term_rows->listed[slot]) * width, term_limit);
    for (size_t number = term_rows->listed[slot]; number < relation->count; number++) {
        const term_id *row = relation_row(relation, number);
        for (uint32_t column = 0; column < width && !row_is_retired(row); column++) {
            uint32_t *first = &term_rows->firsts[row[column]];
            term_rows->entries[term_rows->count] =
                (struct occurrence){slot, (uint32_t)number, *first};
            *first = (uint32_t)term_rows->count++;
        }
        if ((number + 1) % ROWS_BETWEEN_CHECKS == 0)
            job_check(term_rows->job);
    }
    term_rows->listed[slot] = relation->count;
}
