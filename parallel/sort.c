/* Sorts short runs, and then merges them pairwise. Each stretch of a merge's result is a piece of
 * work of its own, so the last merge has as many pieces as the first. */
#include "parallel/sort.h"

#include <stdlib.h>

enum { FIRST_RUN = 1 << 13 };

struct merging {
    const struct sort *sort;
    size_t run;
};

static void sort_stretch(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct sort *sort = context;
    sort->prepare(sort->context, begin, end);
    for (size_t item = begin; item < end; item++)
        sort->order[item] = item;
    qsort_r(sort->order + begin, end - begin, sizeof *sort->order, sort->compare, sort->context);
}

/* The items of two neighbouring runs that are still to be merged. */
struct pair {
    const size_t *left, *left_end, *right, *right_end;
};

/* Passes over the pair's `count` least items. */
static void skip_items(const struct sort *sort, struct pair *pair, size_t count) {
    size_t lefts = (size_t)(pair->left_end - pair->left);
    size_t rights = (size_t)(pair->right_end - pair->right);
    size_t low = count > rights ? count - rights : 0, high = count < lefts ? count : lefts;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (sort->compare(&pair->left[middle], &pair->right[count - middle - 1], sort->context) < 0)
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
    const struct merging *merging = context;
    const struct sort *sort = merging->sort;
    size_t count = sort->count, run = merging->run, first = begin - begin % (2 * run);
    const size_t *middle = sort->order + (count - first > run ? first + run : count);
    struct pair pair = {sort->order + first, middle, middle,
                        sort->order + (count - first > 2 * run ? first + 2 * run : count)};
    skip_items(sort, &pair, begin - first);
    for (size_t at = begin; at < end; at++) {
        bool takes_left =
            pair.right == pair.right_end ||
            (pair.left < pair.left_end && sort->compare(pair.left, pair.right, sort->context) < 0);
        sort->spare[at] = takes_left ? *pair.left++ : *pair.right++;
    }
}

bool sort_run(struct team *team, struct sort *sort) {
    size_t grain = team_grain(team, FIRST_RUN);
    bool is_going = team_for(team, sort->count, grain, sort_stretch, sort);
    for (struct merging merging = {sort, grain}; is_going && merging.run < sort->count;
         merging.run *= 2) {
        is_going = team_for(team, sort->count, grain, merge_stretch, &merging);
        size_t *merged = sort->spare;
        sort->spare = sort->order;
        sort->order = merged;
    }
    return is_going;
}
