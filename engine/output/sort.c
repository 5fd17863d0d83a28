/* Sorts short runs, and then merges them pairwise. Each stretch of a merge's result is a piece of
 * work of its own, so the last merge has as many pieces as the first. */
#include <stdlib.h>
#include <string.h>

#include "engine/output/rows.h"
#include "parallel/tables.h"

enum { RUN_ROWS = 1 << 13 };

struct sorting {
    struct job *job;
    const struct rows *rows;
    struct slice *values; /* by cell */
    size_t *order, *merged;
    size_t run_rows;
    term_id *sorted;
};

static void release_scratch(void *object) {
    struct sorting *sorting = object;
    memory_free(sorting->values);
    memory_free(sorting->order);
    memory_free(sorting->merged);
    sorting->values = NULL;
    sorting->order = sorting->merged = NULL;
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

/* The rows of two neighbouring runs that are still to be merged. */
struct pair {
    const size_t *left, *left_end, *right, *right_end;
};

/* Passes over the pair's `count` least rows. */
static void skip_rows(struct sorting *sorting, struct pair *pair, size_t count) {
    size_t lefts = (size_t)(pair->left_end - pair->left);
    size_t rights = (size_t)(pair->right_end - pair->right);
    size_t low = count > rights ? count - rights : 0, high = count < lefts ? count : lefts;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (compare_rows(&pair->left[middle], &pair->right[count - middle - 1], sorting) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    pair->left += low;
    pair->right += count - low;
}

/* A run's length is a multiple of the grain, so the stretch comes from one pair. */
static void merge_stretch(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct sorting *sorting = context;
    size_t count = sorting->rows->count, run = sorting->run_rows, first = begin - begin % (2 * run);
    const size_t *middle = sorting->order + (count - first > run ? first + run : count);
    struct pair pair = {sorting->order + first, middle, middle,
                        sorting->order + (count - first > 2 * run ? first + 2 * run : count)};
    skip_rows(sorting, &pair, begin - first);
    for (size_t at = begin; at < end; at++) {
        bool takes_left =
            pair.right == pair.right_end ||
            (pair.left < pair.left_end && compare_rows(pair.left, pair.right, sorting) < 0);
        sorting->merged[at] = takes_left ? *pair.left++ : *pair.right++;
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
    size_t count = rows->count, grain = team_grain(team, RUN_ROWS);
    struct sorting *sorting = arena_new(arena, struct sorting);
    arena_defer(arena, release, sorting);
    /* Not from the arena, where the leader alone would clear them. */
    *sorting =
        (struct sorting){.job = team->job,
                         .rows = rows,
                         .values = table_allocate(team, count * rows->arity, sizeof(struct slice)),
                         .order = table_allocate(team, count, sizeof(size_t)),
                         .merged = table_allocate(team, count, sizeof(size_t)),
                         .run_rows = grain,
                         .sorted = table_allocate(team, count * rows->arity, sizeof(term_id))};
    bool is_going = !job_failed(team->job) && team_for(team, count, grain, sort_run, sorting);
    for (; is_going && sorting->run_rows < count; sorting->run_rows *= 2) {
        is_going = team_for(team, count, grain, merge_stretch, sorting);
        size_t *merged = sorting->merged;
        sorting->merged = sorting->order;
        sorting->order = merged;
    }
    if (!is_going || !team_for(team, count, grain, gather, sorting))
        job_unwind(team->job);
    release_scratch(sorting);
    return sorting->sorted;
}
