#include "engine/join/checks/groups.h"

#include "base/hash.h"
#include "base/sizes.h"
#include "engine/join/checks/checks.h"
#include "engine/join/worker.h"

enum {
    LEAST_LARGE_GROUP = 1 << 12,
    SCANNED_ROWS_FOR_A_LINK = 16, /* a worker scans so many in the time of one step along a chain */
    SMALLEST_SHARE = 256,         /* bounds the number of large groups */
    EXPECTED_SAMPLES = 16,        /* of the smallest of them */
    LEAST_SAMPLES = 4,
    ROWS_OF_A_PIECE = 1 << 13
};

void group_start(struct group_values *group, const struct check *fold) {
    group->fault = NULL;
    accumulator_start(&group->accumulator, fold->built_in->aggregate);
}

/* A term offers all its names to an extreme, and its one number to a sum. */
static void add_term(struct group_values *group, struct valuer *valuer, term_id term) {
    enum aggregate aggregate = group->accumulator.aggregate;
    struct scalar chosen;
    bool has_chosen = false;
    undefined refusal = NULL;
    term_id name = term;
    do {
        const struct scalar *value = valuer_read(valuer, name);
        if (!value)
            return;
        undefined fault = aggregate_accepts(aggregate, value);
        if (fault) {
            refusal = fault;
        } else if (!has_chosen) {
            chosen = *value;
            has_chosen = true;
        } else if (aggregate_is_extreme(aggregate)) {
            accumulator_add(&group->accumulator, value);
        } else if (scalar_compare(value, &chosen) != 0) {
            refusal = "a sum over a value that is equal to two different numbers";
            has_chosen = false;
            break;
        }
        name = valuer_next_name(valuer, name);
    } while (name != term && check_count_work(valuer->pipeline));
    if (has_chosen)
        accumulator_add(&group->accumulator, &chosen);
    else if (!group->fault)
        group->fault = refusal;
}

void group_add(struct group_values *group, struct valuer *valuer, const term_id *terms,
               uint32_t count) {
    if (group->accumulator.aggregate == AGGREGATE_COUNT) {
        group->accumulator.count += count;
        return;
    }
    for (uint32_t i = 0; i < count; i++)
        add_term(group, valuer, terms[i]);
}

void large_groups_define(struct valuation *valuation, const struct team *team) {
    valuation->least_large_group = (uint32_t)team_grain(team, LEAST_LARGE_GROUP);
    valuation->large_group_share =
        (uint32_t)smaller(SMALLEST_SHARE, (size_t)SCANNED_ROWS_FOR_A_LINK * team->size);
}

size_t large_group_size(const struct valuation *valuation, const struct check *fold) {
    return larger(valuation->least_large_group,
                  fold->relation->count / valuation->large_group_share);
}

const struct large_groups *large_groups_of(const struct pipeline *pipeline,
                                           const struct check *fold) {
    const struct large_groups *large = pipeline->large_groups;
    while (large && large->fold != fold)
        large = large->next;
    return large;
}

/* NULL if the row is retired. */
static const term_id *live_row(const struct relation *relation, size_t number) {
    const term_id *row = relation_row(relation, (uint32_t)number);
    return relation->retired && row_is_retired(row) ? NULL : row;
}

static size_t key_bytes(const struct check *fold) {
    return (fold->operand_count - 1) * sizeof(term_id);
}

static void find_keys(struct arena *arena, struct large_groups *large, size_t share) {
    const struct relation *relation = large->fold->relation;
    size_t samples = smaller(EXPECTED_SAMPLES * share, relation->count),
           bytes = key_bytes(large->fold);
    struct interner seen = {0};
    uint32_t *hits = arena_array(arena, uint32_t, samples);
    for (size_t i = 0; i < samples; i++) {
        const term_id *row =
            live_row(relation, hash_slot(hash_tag(hash_step(1, i)), relation->count));
        if (row && ++hits[interner_add(arena, &seen, row, bytes)] == LEAST_SAMPLES)
            interner_add(arena, &large->keys, row, bytes);
    }
}

struct pass {
    struct executor *executor;
    const struct large_groups *large;
    struct group_values *parts; /* by worker, and then by key */
};

static void fold_batch(const struct large_groups *large, struct group_values *groups,
                       struct valuer *valuer, size_t begin, size_t end) {
    const struct check *fold = large->fold;
    term_id terms[BATCH];
    uint32_t keys[BATCH], count = 0;
    for (size_t number = begin; number < end; number++) {
        const term_id *row = live_row(fold->relation, number);
        keys[count] = row ? interner_find(&large->keys, row, key_bytes(fold)) : NO_ID;
        terms[count] = row ? row[fold->operand_count - 1] : TERM_PADDING;
        count += keys[count] != NO_ID;
    }
    if (count && fold->built_in->aggregate != AGGREGATE_COUNT)
        valuer_prefetch(valuer, terms, count);
    for (uint32_t i = 0; i < count; i++)
        group_add(&groups[keys[i]], valuer, &terms[i], 1);
}

static void fold_piece(void *context, uint32_t worker, size_t begin, size_t end) {
    const struct pass *pass = context;
    struct valuer *valuer = valuer_of(&pass->executor->workers[worker].pipeline);
    struct group_values *groups = pass->parts + worker * pass->large->keys.keys.count;
    for (; valuer && begin < end; begin += BATCH)
        fold_batch(pass->large, groups, valuer, begin, smaller(begin + BATCH, end));
}

static void hand_out(struct executor *executor, const struct large_groups *large) {
    for (uint32_t i = 0; i < executor->worker_count; i++)
        executor->workers[i].pipeline.large_groups = large;
}

void large_groups_forget(struct executor *executor) {
    if (executor->workers->pipeline.large_groups)
        hand_out(executor, NULL);
}

void large_groups_fold(struct executor *executor, struct arena *arena, const struct check *fold) {
    struct team *team = executor->team;
    if (large_groups_of(&executor->workers->pipeline, fold))
        return;
    struct large_groups *large = arena_new(arena, struct large_groups);
    *large = (struct large_groups){fold, .next = executor->workers->pipeline.large_groups};
    find_keys(arena, large, executor->workers->pipeline.valuation->large_group_share);
    size_t keys = large->keys.keys.count, parts = keys * team->size;
    struct group_values *groups = large->groups = arena_array(arena, struct group_values, parts);
    for (size_t i = 0; i < parts; i++)
        group_start(&groups[i], fold);
    if (!team_for(team, keys ? fold->relation->count : 0, team_grain(team, ROWS_OF_A_PIECE),
                  fold_piece, &(struct pass){executor, large, groups}))
        job_unwind(team->job);
    for (size_t key = 0; key < keys; key++)
        for (size_t part = key + keys; part < parts; part += keys) {
            accumulator_merge(&groups[key].accumulator, &groups[part].accumulator);
            groups[key].fault = groups[key].fault ? groups[key].fault : groups[part].fault;
        }
    executor_charge(executor, fold->relation->count);
    hand_out(executor, large);
}
