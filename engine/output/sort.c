#include <stdlib.h>
#include <string.h>

#include "engine/output/rows.h"

enum { RUN_ROWS = 1 << 14, MERGES_BETWEEN_POLLS = 1 << 16 };

struct sorting {
    struct job *job;
    const struct rows *rows;
    struct slice *values; /* by cell */
    size_t *order, *merged;
    size_t run_rows;
    term_id *sorted;
};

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

static void sort_run(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct sorting *sorting = context;
    const struct rows *rows = sorting->rows;
    vocabulary_values(rows->vocabulary, sorting->job, rows->terms + begin * rows->arity,
                      (end - begin) * rows->arity, sorting->values + begin * rows->arity);
    for (size_t row = begin; row < end; row++)
        sorting->order[row] = row;
    qsort_r(sorting->order + begin, end - begin, sizeof *sorting->order, compare_rows, sorting);
}

static void merge_runs(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct sorting *sorting = context;
    const size_t *order = sorting->order;
    size_t middle = end - begin > sorting->run_rows ? begin + sorting->run_rows : end;
    for (size_t left = begin, right = middle, at = begin; at < end; at++) {
        bool takes_left = right == end ||
                          (left < middle && compare_rows(&order[left], &order[right], sorting) < 0);
        sorting->merged[at] = order[takes_left ? left++ : right++];
        if (at % MERGES_BETWEEN_POLLS == 0 && !job_poll(sorting->job))
            return;
    }
}

static void gather(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct sorting *sorting = context;
    size_t arity = sorting->rows->arity;
    for (size_t row = begin; row < end; row++)
        memcpy(sorting->sorted + row * arity, sorting->rows->terms + sorting->order[row] * arity,
               arity * sizeof(term_id));
}

const term_id *rows_sort(struct arena *arena, struct team *team, const struct rows *rows) {
    if (rows->count < 2)
        return rows->terms;
    size_t grain = team_grain(team, RUN_ROWS);
    struct sorting sorting = {team->job,
                              rows,
                              arena_array(arena, struct slice, rows->count * rows->arity),
                              arena_array(arena, size_t, rows->count),
                              arena_array(arena, size_t, rows->count),
                              grain,
                              arena_array(arena, term_id, rows->count * rows->arity)};
    bool is_going = team_for(team, rows->count, grain, sort_run, &sorting);
    for (; is_going && sorting.run_rows < rows->count; sorting.run_rows *= 2) {
        is_going = team_for(team, rows->count, 2 * sorting.run_rows, merge_runs, &sorting);
        size_t *merged = sorting.merged;
        sorting.merged = sorting.order;
        sorting.order = merged;
    }
    if (!is_going || !team_for(team, rows->count, grain, gather, &sorting))
        job_unwind(team->job);
    return sorting.sorted;
}
