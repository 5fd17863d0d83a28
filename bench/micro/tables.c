/* The lock-free structures that the chase writes to: the fact set and the union-find. */
#include "bench/micro/trial.h"
#include "parallel/union_find.h"
#include "storage/relation/relation.h"

enum { WIDE = 5 };

struct facts {
    struct relation *relation;
    term_id *rows;
};

static void insert_batches(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct facts *facts = context;
    for (size_t batch = begin; batch < end; batch++) {
        struct insertion insertion = {.rows = facts->rows + batch * BATCH * facts->relation->width,
                                      .count = BATCH};
        rowset_insert(facts->relation, &insertion);
    }
}

/* Every fact comes twice, at random places. */
static void measure_set(struct trial *trial, uint32_t arity) {
    struct facts facts = {relation_create(trial->arena, arity),
                          arena_array(trial->arena, term_id, trial->size * arity)};
    for (size_t row = 0; row < trial->size; row++) {
        term_id fact = trial_shuffle(trial, 0, row) / 2;
        for (uint32_t column = 0; column < arity; column++)
            facts.rows[row * arity + column] = 1 + fact + column;
    }
    relation_reserve(facts.relation, trial->team, trial->size, (term_id)trial->size);
    trial_start(trial);
    team_for(trial->team, trial->size / BATCH, TRIAL_GRAIN / BATCH, insert_batches, &facts);
    relation_publish(facts.relation);
    trial_stop(trial);
    trial_expect(trial, relation_size(facts.relation), trial->size / 2);
}

void measure_pair_set(struct trial *trial) {
    measure_set(trial, 2);
}

void measure_wide_set(struct trial *trial) {
    measure_set(trial, WIDE);
}

struct unions {
    struct union_find sets;
    uint32_t *left, *right;
};

static void unite_pairs(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct unions *unions = context;
    struct merge merge = {0};
    for (size_t i = begin; i < end; i++)
        union_find_unite(&unions->sets, unions->left[i], unions->right[i], &merge);
}

static void destroy_sets(void *sets) {
    union_find_destroy(sets);
}

/* The edges of a random tree, in random order, so that all workers end in one class. */
void measure_union_find(struct trial *trial) {
    struct unions *unions = arena_new(trial->arena, struct unions);
    unions->left = arena_array(trial->arena, uint32_t, trial->size);
    unions->right = arena_array(trial->arena, uint32_t, trial->size);
    struct random random = {0};
    for (size_t i = 0; i < trial->size; i++) {
        unions->left[i] = trial_shuffle(trial, 0, i);
        unions->right[i] = random_below(&random, unions->left[i]);
    }
    arena_defer(trial->arena, destroy_sets, &unions->sets);
    union_find_reserve(&unions->sets, trial->team, trial->size);
    trial_start(trial);
    team_for(trial->team, trial->size, TRIAL_GRAIN, unite_pairs, unions);
    trial_stop(trial);
    size_t classes = 0;
    for (uint32_t element = 0; element < trial->size; element++)
        classes += union_find_is_root(&unions->sets, element);
    trial_expect(trial, classes, 1);
}
