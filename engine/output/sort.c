#include <string.h>

#include "engine/output/rows.h"
#include "parallel/sort.h"
#include "parallel/tables.h"

enum { ROW_GRAIN = 1 << 13 };

struct sorting {
    struct job *job;
    const struct rows *rows;
    struct slice *values; /* by cell */
    struct sort sort;
    term_id *sorted;
};

static void release_scratch(void *object) {
    struct sorting *sorting = object;
    memory_free(sorting->values);
    memory_free(sorting->sort.order);
    memory_free(sorting->sort.spare);
    sorting->values = NULL;
    sorting->sort.order = sorting->sort.spare = NULL;
}

static void release(void *object) {
    release_scratch(object);
    memory_free(((struct sorting *)object)->sorted);
}

static int compare_rows(const void *left, const void *right, void *context) {
    const struct sorting *sorting = context;
    uint32_t arity = sorting->rows->arity;
    const struct slice *a = sorting->values + *(const size_t *)left * arity;
    const struct slice *b = sorting->values + *(const size_t *)right * arity;
    for (uint32_t column = 0; column < arity; column++, a++, b++) {
        int order = memcmp(a->bytes, b->bytes, a->length < b->length ? a->length : b->length);
        if (order || a->length != b->length)
            return order ? order : a->length < b->length ? -1 : 1;
    }
    return 0;
}

static void fetch_values(void *context, size_t begin, size_t end) {
    struct sorting *sorting = context;
    const struct rows *rows = sorting->rows;
    vocabulary_values(rows->vocabulary, sorting->job, rows->terms + begin * rows->arity,
                      (end - begin) * rows->arity, sorting->values + begin * rows->arity);
}

static void gather(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct sorting *sorting = context;
    size_t arity = sorting->rows->arity;
    for (size_t row = begin; row < end; row++)
        memcpy(sorting->sorted + row * arity,
               sorting->rows->terms + sorting->sort.order[row] * arity, arity * sizeof(term_id));
}

const term_id *rows_sort(struct arena *arena, struct team *team, const struct rows *rows) {
    if (rows->count < 2)
        return rows->terms;
    size_t count = rows->count;
    struct sorting *sorting = arena_new(arena, struct sorting);
    arena_defer(arena, release, sorting);
    /* Not from the arena, where the leader alone would clear them. */
    *sorting = (struct sorting){
        .job = team->job,
        .rows = rows,
        .values = table_allocate(team, count * rows->arity, sizeof(struct slice)),
        .sort = {count, table_allocate(team, count, sizeof(size_t)),
                 table_allocate(team, count, sizeof(size_t)), fetch_values, compare_rows, sorting},
        .sorted = table_allocate(team, count * rows->arity, sizeof(term_id))};
    if (job_failed(team->job) || !sort_run(team, &sorting->sort) ||
        !team_for(team, count, team_grain(team, ROW_GRAIN), gather, sorting))
        job_unwind(team->job);
    release_scratch(sorting);
    return sorting->sorted;
}
