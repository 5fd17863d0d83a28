#include "engine/batch/strata.h"

#include "engine/chase/conditions/faults.h"
#include "transforms/analysis/strata/null_doubts.h"
#include "transforms/analysis/strata/stratification.h"
#include "transforms/program/conditions.h"

enum { ROW_GRAIN = 1 << 14 };

struct data {
    struct stored_values values;
    const struct batch_state *state;
};

static const struct relation *relation_of(const struct stored_values *values,
                                          predicate_id predicate) {
    const struct batch_state *state = ((const struct data *)values)->state;
    return predicate < state->batch->signature->predicate_count ? state->stored[predicate] : NULL;
}

static bool has_rows(const struct stored_values *values, predicate_id predicate) {
    return relation_of(values, predicate) != NULL;
}

static bool has_nulls(const struct stored_values *values, predicate_id predicate, uint32_t column) {
    return relation_of(values, predicate)->columns[column].sorts >> SORT_NULL & 1;
}

struct exchange {
    struct job *job;
    _Atomic uint32_t *by_term;
    const struct relation *relation;
    uint32_t column;
    _Atomic uint32_t flags;
};

static void give_flags(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct exchange *exchange = object;
    uint32_t flags = exchange->flags;
    for (end = relation_verify(exchange->relation, exchange->job, begin, end) ? end : begin;
         begin < end; begin++) {
        const term_id *row = relation_row(exchange->relation, begin);
        _Atomic uint32_t *word =
            &exchange->by_term[row_is_retired(row) ? TERM_PADDING : row[exchange->column]];
        if (flags & ~atomic_load_explicit(word, memory_order_relaxed))
            atomic_fetch_or_explicit(word, flags, memory_order_relaxed);
    }
}

static void take_flags(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct exchange *exchange = object;
    uint32_t flags = 0;
    for (end = relation_verify(exchange->relation, exchange->job, begin, end) ? end : begin;
         begin < end; begin++) {
        const term_id *row = relation_row(exchange->relation, begin);
        if (!row_is_retired(row) && row[exchange->column] != TERM_PADDING)
            flags |= atomic_load_explicit(&exchange->by_term[row[exchange->column]],
                                          memory_order_relaxed);
    }
    exchange->flags |= flags;
}

static void visit_columns(const struct stored_values *values, const struct value_flow *flow,
                          struct exchange *exchange, uint32_t *by_column, bool takes) {
    struct team *team = ((const struct data *)values)->state->team;
    for (predicate_id id = 0; id < flow->signature->predicate_count; id++) {
        exchange->relation = relation_of(values, id);
        for (uint32_t column = 0; exchange->relation && column < exchange->relation->arity;
             column++) {
            uint32_t *flags = &by_column[value_flow_column(flow, id, column)];
            exchange->column = column;
            exchange->flags = *flags;
            if ((takes || *flags) &&
                !team_for(team, exchange->relation->count, team_grain(team, ROW_GRAIN),
                          takes ? take_flags : give_flags, exchange))
                job_unwind(team->job);
            *flags = exchange->flags;
        }
    }
}

static void share_flags(const struct stored_values *values, struct arena *arena,
                        const struct value_flow *flow, uint32_t *by_column, uint32_t *by_constant) {
    const struct vocabulary *vocabulary = ((const struct data *)values)->state->vocabulary;
    struct exchange exchange = {
        .job = arena->job,
        .by_term = arena_array(arena, _Atomic uint32_t, term_constant_limit(&vocabulary->space))};
    for (constant_id constant = 0; constant < vocabulary->constant_count; constant++)
        exchange.by_term[vocabulary->terms[constant]] |= by_constant[constant];
    visit_columns(values, flow, &exchange, by_column, false);
    visit_columns(values, flow, &exchange, by_column, true);
    for (constant_id constant = 0; constant < vocabulary->constant_count; constant++)
        by_constant[constant] = exchange.by_term[vocabulary->terms[constant]];
}

void strata_assign(struct batch_state *state, struct program *program) {
    if (!rules_have_conditions(&program->rules))
        return;
    struct data data = {{has_rows, has_nulls, share_flags}, state};
    program->rules = stratify(state->arena, program, &data.values, state->settings->una).rules;
    warn_of_deciding_nulls(state->arena, program, &data.values);
    mark_null_readers(state->arena, program, &data.values);
    state->faults = faults_create(state->arena, program->rules.count);
}
