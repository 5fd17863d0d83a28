#include "engine/chase/continuation.h"

#include <math.h>

#include "base/sizes.h"
#include "engine/chase/retraction.h"
#include "engine/join/sets/shape.h"
#include "storage/computed.h"
#include "storage/relation/indexing.h"

enum { MOST_REHEARSED_ROWS = 256, ROWS_FOR_A_REHEARSED_ONE = 64, FEEDING_GRAIN = BATCH };

struct continuation *continuation_create(struct agenda *agenda, struct executor *executor,
                                         struct equality *equality,
                                         const struct valuation *valuation) {
    struct compiled_program *compiled = agenda->compiled;
    struct continuation *continuation = arena_new(compiled->arena, struct continuation);
    *continuation =
        (struct continuation){agenda, executor, equality, valuation, .is_prepared = false};
    for (uint32_t slot = 0; slot < compiled->slots.count; slot++) {
        const struct relation *stored = compiled->slots.items[slot].relation;
        const uint32_t *starts = &compiled->readers.starts[slot];
        bool is_copied = starts[0] < starts[1] &&
                         compiled->rules.items[compiled->readers.targets[starts[0]]].copies_stored;
        if (!stored->shared || is_copied)
            continue;
        struct relation *copy = relation_thaw(compiled->arena, executor->team, stored);
        relation_drop_set(copy);
        agenda_replace(agenda, slot, copy);
    }
    return continuation;
}

/* The other methods repay their preparation only on many rows, so each run must earn them anew.
 * But in a cyclic body, a single row can cost a pipeline all the rows of a hub. */
static void prefer_deltas(struct arena *scratch, struct compiled_rule *rule) {
    bool keeps_sets =
        rule->method == BY_SETS && rule->started && join_is_cyclic(scratch, &rule->join);
    if (rule->method != BY_FALLBACK && !keeps_sets)
        rule->method = BY_PIPELINES;
    rule->work = rule->work_when_reviewed = 0;
    rule->rent = INFINITY;
}

void continuation_rehearse(const struct continuation *continuation, struct arena *scratch) {
    struct agenda *agenda = continuation->agenda;
    for (uint32_t number = 0; number < agenda->compiled->rules.count; number++) {
        struct compiled_rule *rule = &agenda->compiled->rules.items[number];
        prefer_deltas(scratch, rule);
        if (!rule->started || rule->join.pattern_count < 2 || agenda->takes_turns[number])
            continue;
        for (uint32_t i = 0; i < rule->join.pattern_count; i++) {
            size_t rows = rule->join.patterns[i].relation->count;
            rule->seen[i] =
                rows - smaller(MOST_REHEARSED_ROWS, rows / ROWS_FOR_A_REHEARSED_ONE + 1);
        }
        agenda_wake(agenda, number);
    }
}

/* The rules have copied these rows, and later changes bypass them. */
static void forget_stored(struct continuation *continuation) {
    struct compiled_program *compiled = continuation->agenda->compiled;
    for (size_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        if (!rule->copies_stored)
            continue;
        const struct relation *stored = rule->join.patterns->relation;
        if (stored->shared)
            agenda_replace(continuation->agenda, rule->reads[0],
                           relation_create(compiled->arena, stored->arity));
        retract_slot(continuation, rule->reads[0]);
        rule->seen[0] = 0;
    }
}

void continuation_leave_room(struct continuation *continuation) {
    const struct compiled_program *compiled = continuation->agenda->compiled;
    struct team *team = continuation->executor->team;
    uint64_t terms = continuation->executor->next_term;
    term_id limit = (term_id)smaller(terms + terms / SPARE_SHARE, TERM_NONE - 1);
    forget_stored(continuation);
    for (size_t slot = 0; slot < compiled->slots.count; slot++) {
        set_store_settle(continuation->executor->sets, compiled->slots.items[slot].relation);
        if (!relation_leave_room(compiled->slots.items[slot].relation, team, limit))
            job_unwind(team->job);
    }
    if (continuation->rewriter) {
        struct equality *equality = continuation->equality;
        equality->first_late = (term_id)smaller(equality->first_late, terms);
        rewriter_expect_few(continuation->rewriter, limit);
        equality_keep_members(equality, limit);
    }
    computed_expect_from(continuation->valuation->computed, (term_id)terms);
    continuation->is_prepared = true;
}

struct feeding {
    const struct continuation *continuation;
    const struct relation *given;
    struct relation *target;
    term_id *rows;
};

/* Returns TERM_NONE if the job fails. */
static term_id translate(const struct continuation *continuation, term_id given) {
    const struct vocabulary *vocabulary = continuation->valuation->vocabulary;
    struct executor *executor = continuation->executor;
    struct job *job = executor->team->job;
    if (given < vocabulary->first_extra)
        return given;
    struct slice value = dictionary_value(vocabulary->dictionary, job, given);
    if (value_is_unlabelled_null(value))
        return (term_id)executor->next_term++;
    term_id term = vocabulary_find_constant(vocabulary, value);
    return term != TERM_NONE
               ? term
               : computed_add(continuation->valuation->computed, job, value, &executor->next_term);
}

static void translate_cells(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct feeding *feeding = context;
    for (size_t cell = begin; cell < end; cell++)
        feeding->rows[cell] = translate(feeding->continuation, feeding->given->rows[cell]);
    union_find_roots(&feeding->continuation->equality->sets, feeding->rows + begin, end - begin);
}

/* Room is reserved, and a predicate's relation has no key, so this cannot fail. */
static void insert_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    const struct feeding *feeding = context;
    for (; begin < end; begin += BATCH)
        merger_insert(feeding->continuation->executor->merger, worker, feeding->target,
                      feeding->rows + begin * feeding->target->width,
                      (uint32_t)smaller(BATCH, end - begin), NULL, &(struct effect_counts){0});
}

static void feed_slot(const struct continuation *continuation, struct arena *scratch, uint32_t slot,
                      const struct relation *given) {
    struct executor *executor = continuation->executor;
    struct team *team = executor->team;
    struct relation *target = continuation->agenda->compiled->slots.items[slot].relation;
    size_t cells = given->count * given->width, grain = team_grain(team, FEEDING_GRAIN);
    if (executor->next_term + cells >= TERM_NONE - 1)
        job_throw(team->job, QUARRY_LIMIT, "error: the model needs more than %u terms",
                  TERM_NONE - 1);
    struct feeding feeding = {continuation, given, target, arena_array(scratch, term_id, cells)};
    set_store_settle(executor->sets, target);
    if (!relation_verify(given, team->job, 0, given->count) ||
        !team_for(team, cells, grain, translate_cells, &feeding) ||
        !relation_reserve(target, team, given->count, (term_id)executor->next_term) ||
        !team_for(team, given->count, grain, insert_rows, &feeding))
        job_unwind(team->job);
    executor_charge(executor, given->count);
    executor_publish(executor, target);
    agenda_announce(continuation->agenda, slot);
}

void continuation_feed(struct continuation *continuation, struct arena *scratch,
                       struct fact_change *changes, uint32_t count) {
    struct compiled_program *compiled = continuation->agenda->compiled;
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        compiled->slots.items[slot].relation->shared = false;
    continuation->executor->work = 0;
    const bool *is_retracted = retract_dependents(continuation, scratch, changes, count);
    for (size_t i = 0; i < compiled->rules.count; i++)
        prefer_deltas(scratch, &compiled->rules.items[i]);
    for (predicate_id id = 0; id < count; id++) {
        uint32_t slot = compiled->slot_numbers[id] - 1;
        changes[id].is_redone = slot != NO_ID && is_retracted[slot];
        if (changes[id].is_redone && changes[id].kept)
            feed_slot(continuation, scratch, slot, changes[id].kept);
        if (changes[id].added)
            feed_slot(continuation, scratch, slot, changes[id].added);
    }
}

void continuation_share(const struct continuation *continuation) {
    const struct compiled_program *compiled = continuation->agenda->compiled;
    struct team *team = continuation->executor->team;
    for (size_t slot = 0; slot < compiled->slots.count; slot++) {
        indexes_catch_up(compiled->slots.items[slot].relation, team);
        relation_share(compiled->slots.items[slot].relation);
    }
    job_check(team->job);
}
