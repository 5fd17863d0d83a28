#include "engine/chase/chase.h"

#include "engine/chase/compile.h"
#include "engine/chase/conditions/faults.h"
#include "engine/chase/continuation.h"
#include "engine/chase/epoch.h"
#include "engine/chase/equality/names.h"
#include "engine/chase/equality/rewriting.h"
#include "engine/chase/frontier.h"
#include "engine/chase/novelty.h"
#include "engine/chase/report.h"
#include "engine/chase/restriction.h"
#include "storage/computed.h"

struct chase {
    struct team *team;
    struct text explanation;
    struct arena *scratch; /* of one epoch */
    struct compiled_program *compiled;
    struct agenda *agenda;
    struct equality *equality;
    struct executor *executor;
    struct epoch_runner runner;
    struct rewriter *rewriter; /* NULL if no rule merges */
    struct frontier *frontier; /* NULL without a horizon */
    struct valuation valuation;
    struct faults *faults;
    struct continuation *continuation; /* NULL unless it lasts */
};

static bool reads_values(const struct compiled_program *compiled) {
    for (size_t i = 0; i < compiled->rules.count; i++)
        if (join_reads_values(&compiled->rules.items[i].join))
            return true;
    return false;
}

static void provide_values(struct chase *chase, struct arena *arena,
                           const struct chase_input *input, struct arena *keeper) {
    struct valuation *valuation = &chase->valuation;
    struct vocabulary *own = arena_copy(keeper, input->vocabulary, 1, sizeof *own);
    own->space.computed = valuation->computed =
        computed_create(keeper, input->term_limit, own->space.computed);
    valuation->vocabulary = own;
    chase->equality->space = own->space;
    if (chase->equality->unique_names)
        chase->equality->unique_names = own;
    else if (reads_values(chase->compiled))
        valuation->names = chase->agenda->has_merges
                               ? names_create(arena, chase->equality, input->term_limit)
                               : names_of_model(arena, input->classes);
    for (size_t i = 0; i < chase->compiled->rules.count; i++)
        range_indexes_create(arena, &chase->compiled->rules.items[i].join, valuation);
    executor_provide_values(chase->executor, valuation);
}

struct chase *chase_create(struct arena *arena, struct team *team, const struct program *program,
                           const struct chase_input *input, const struct chase_options *options) {
    struct chase *chase = arena_new(arena, struct chase);
    chase->team = team;
    chase->scratch = arena_child(arena);
    chase->compiled = options->is_restricted ? compile_restricted(arena, program, input, options)
                                             : compile_program(arena, program, input, options);
    chase->compiled->is_resumable = options->horizon.depth && !options->horizon.folds;
    if (options->horizon.depth)
        chase->frontier = frontier_create(chase->compiled, options->horizon, input->term_limit);
    else if (!options->is_restricted)
        skip_lookups(chase->compiled, chase->scratch, team, options->least_unchecked_rows);
    chase->agenda = agenda_create(arena, chase->compiled);
    chase->equality = equality_create(arena, team, input->space, options->unique_names);
    chase->executor = executor_create(arena, team, &chase->equality->merger, input->term_limit);
    chase->executor->max_facts = options->max_facts;
    chase->executor->earlier_facts = options->earlier_facts;
    chase->executor->budget = options->budget;
    chase->executor->timed = options->timed;
    chase->runner = (struct epoch_runner){chase->compiled, chase->executor,
                                          set_joiner_create(arena, chase->executor),
                                          options->explained ? &chase->explanation : NULL};
    chase->faults = options->faults;
    chase->valuation.vocabulary = input->vocabulary;
    if (reads_values(chase->compiled) || options->lasts)
        provide_values(chase, arena, input, options->keeper ? options->keeper : arena);
    if (options->lasts)
        chase->continuation =
            continuation_create(chase->agenda, chase->executor, chase->equality, &chase->valuation);
    if (chase->agenda->has_merges)
        chase->rewriter = rewriter_create(arena, chase->agenda, chase->executor, chase->equality);
    if (options->lasts)
        chase->continuation->rewriter = chase->rewriter;
    return chase;
}

static bool run_epoch(struct chase *chase) {
    arena_reset(chase->scratch);
    number_list numbers = agenda_next_epoch(chase->agenda, chase->scratch);
    struct compiled_rule *rules = chase->compiled->rules.items;
    if (chase->frontier)
        frontier_watch(chase->frontier, numbers);
    epoch_run(&chase->runner, chase->scratch, numbers);
    if (executor_is_spent(chase->executor))
        return false;
    for (size_t i = 0; i < numbers.count; i++) {
        const struct compiled_rule *rule = &rules[numbers.items[i]];
        if (rule->method == BY_FALLBACK && !rule->is_dormant)
            agenda_fall_back(chase->agenda, rule->alternative.number);
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID)
                agenda_announce(chase->agenda, rule->writes[at]);
    }
    if (chase->rewriter)
        rewriter_run(chase->rewriter, chase->scratch);
    if (chase->equality->renamed)
        names_update(chase->valuation.names, chase->agenda, chase_term_limit(chase));
    return numbers.count != 0;
}

static void run_epochs(struct chase *chase) {
    while (run_epoch(chase)) {
    }
    job_check(chase->team->job);
    arena_release(chase->scratch);
}

static void pause_for_facts(struct chase *chase) {
    if (!chase->continuation->is_prepared) {
        chase->runner.explanation = NULL;
        continuation_rehearse(chase->continuation, chase->scratch);
        run_epochs(chase);
        continuation_leave_room(chase->continuation);
    }
    continuation_share(chase->continuation);
}

static void run_to_fixpoint(void *context) {
    struct chase *chase = context;
    run_epochs(chase);
    if (chase->continuation) {
        pause_for_facts(chase);
        return;
    }
    if (executor_is_spent(chase->executor))
        return;
    equality_list_members(chase->equality);
    if (chase_withheld(chase))
        return;
    for (size_t slot = 0; slot < chase->compiled->slots.count; slot++) {
        set_store_forget(chase->executor->sets, chase->compiled->slots.items[slot].relation);
        relation_share(chase->compiled->slots.items[slot].relation);
    }
}

bool chase_run(struct chase *chase) {
    struct job *job = chase->team->job;
    quarry_status status = job_try(job, run_to_fixpoint, chase);
    faults_note(chase->faults, chase->compiled);
    if (status == QUARRY_LIMIT)
        report_producers(chase->compiled, job);
    if (status != QUARRY_OK)
        job_unwind(job);
    return !executor_is_spent(chase->executor);
}

struct sequel {
    struct chase *chase;
    struct fact_change *changes;
    uint32_t count;
};

static void run_sequel(void *context) {
    const struct sequel *sequel = context;
    struct chase *chase = sequel->chase;
    continuation_feed(chase->continuation, chase->scratch, sequel->changes, sequel->count);
    chase_run(chase);
}

void chase_continue(struct chase *chase, struct job *caller, struct fact_change *changes,
                    uint32_t count, uint64_t max_facts) {
    /* Its arenas and workers keep to the job that made it. */
    struct job *own = chase->scratch->job;
    job_init(own, caller->memory, caller->monitor);
    chase->team->job = own;
    chase->executor->max_facts = max_facts;
    job_try(own, run_sequel, &(struct sequel){chase, changes, count});
    job_inherit(caller, own);
    faults_warn(chase->faults, caller);
}

bool chase_is_worn(const struct chase *chase) {
    enum { LEAST_ROWS = 1 << 20, RETRACTED_FOR_A_ROW = 4 };
    return chase->continuation->retracted_rows >
           RETRACTED_FOR_A_ROW * chase->agenda->private_rows + team_grain(chase->team, LEAST_ROWS);
}

uint64_t chase_withheld(const struct chase *chase) {
    return chase->frontier ? frontier_withheld(chase->frontier) : 0;
}

void chase_deepen(struct chase *chase, uint32_t depth) {
    struct equality *equality = chase->equality;
    memory_free(equality->members);
    memory_free((void *)equality->positions);
    memory_free(equality->listed);
    equality->members = equality->listed = NULL;
    equality->positions = NULL;
    frontier_advance(chase->frontier, chase->agenda, depth);
}

void chase_set_budget(struct chase *chase, uint64_t budget) {
    chase->executor->budget = budget;
}

struct frontier *chase_frontier(const struct chase *chase) {
    return chase->frontier;
}

struct chase_statistics chase_statistics(const struct chase *chase) {
    return (struct chase_statistics){chase->executor->facts, chase->executor->work};
}

struct relation *chase_relation(const struct chase *chase, predicate_id predicate) {
    const struct compiled_program *compiled = chase->compiled;
    uint32_t number = predicate < compiled->predicate_count ? compiled->slot_numbers[predicate] : 0;
    return number ? compiled->slots.items[number - 1].relation : NULL;
}

const struct vocabulary *chase_vocabulary(const struct chase *chase) {
    return chase->valuation.vocabulary;
}

term_id chase_term_limit(const struct chase *chase) {
    return (term_id)chase->executor->next_term;
}

const struct equality *chase_equality(const struct chase *chase) {
    return chase->equality;
}

const char *chase_explanation(const struct chase *chase) {
    return chase->explanation.bytes ? chase->explanation.bytes : "";
}

void chase_profile(const struct chase *chase, struct profile *profile) {
    report_costs(chase->compiled, profile);
}
