#include "engine/chase/chase.h"

#include <math.h>

#include "engine/chase/compile.h"
#include "engine/chase/equality/equality.h"
#include "engine/chase/equality/rewriting.h"
#include "engine/chase/novelty.h"
#include "engine/chase/report.h"
#include "engine/join/decomposition.h"

enum {
    /* A pipeline may waste this much, plus so much for each row of its relations. */
    LEAST_PATIENCE = 1 << 15,
    PATIENCE_FOR_A_ROW = 6,
    MOST_DELTAS = 16, /* with more, one full evaluation is cheaper than ordering them all */
    COST_OF_ORDERING = 256,
    NOTICEABLE_INDEX_COST = 1 << 20,
    INDEX_COST_FOR_A_TUPLE = 256
};

struct chase {
    struct team *team;
    bool explained;
    struct text explanation;
    struct arena *scratch; /* of one epoch */
    struct compiled_program *compiled;
    struct agenda *agenda;
    struct equality *equality;
    struct executor *executor;
    struct rewriter *rewriter; /* NULL if no rule merges */
};

/* What a task is for. */
struct assignment {
    struct compiled_rule *rule;
    struct delta delta;
    uint32_t narrowest; /* see struct order */
};

struct epoch {
    VECTOR(struct task) tasks;
    VECTOR(struct assignment) assignments; /* by task */
    VECTOR(struct assignment) decomposed;
};

struct chase *chase_create(struct arena *arena, struct team *team, const struct program *program,
                           const struct chase_input *input, const struct chase_options *options) {
    struct chase *chase = arena_new(arena, struct chase);
    chase->team = team;
    chase->explained = options->explained;
    chase->scratch = arena_child(arena);
    chase->compiled = compile_program(arena, program, input, options);
    skip_lookups(chase->compiled, chase->scratch, team, options->least_unchecked_rows);
    chase->agenda = agenda_create(arena, chase->compiled);
    chase->equality = equality_create(arena, team, input->space, options->unique_names);
    chase->executor = executor_create(arena, team, &chase->equality->merger, input->term_limit);
    chase->executor->max_facts = options->max_facts;
    chase->executor->earlier_facts = options->earlier_facts;
    chase->executor->budget = options->budget;
    chase->executor->timed = options->timed;
    if (chase->agenda->has_merges)
        chase->rewriter = rewriter_create(arena, chase->agenda, chase->executor, chase->equality);
    return chase;
}

static bool can_match(const struct compiled_rule *rule) {
    for (uint32_t i = 0; i < rule->condition_count; i += 2)
        if (rule->conditions[i].value != rule->conditions[i + 1].value)
            return false;
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        if (relation_size(rule->join.patterns[i].relation) == 0)
            return false;
    return true;
}

static int64_t patience_for(const struct chase *chase, const struct join *join) {
    size_t rows = 0;
    for (uint32_t i = 0; i < join->pattern_count; i++)
        rows += join->patterns[i].relation->count;
    if (join->pattern_count < 2)
        return 0;
    return (int64_t)team_grain(chase->team, LEAST_PATIENCE + PATIENCE_FOR_A_ROW * rows);
}

/* The most tuples that the join leaves, or sends to an index that has yet to be built. */
static double most_tuples(const struct order *order) {
    double tuples = order->tuples;
    for (uint32_t i = 1; i < order->visit_count; i++)
        if (order->visits[i].index_cost > 0)
            tuples = fmax(tuples, order->visits[i - 1].tuples);
    return tuples;
}

/* A goal runs once. If a few tuples would need indexes on large relations, semi-joins that scan
 * those are cheaper; should other goals follow, the scans' rent pays for the indexes after all. */
static bool prefers_scans(const struct chase *chase, const struct compiled_rule *rule,
                          const struct order *order) {
    return rule->is_goal && order->visit_count > 1 &&
           order->index_cost > (double)team_grain(chase->team, NOTICEABLE_INDEX_COST) &&
           order->index_cost > order->cost / 2 &&
           most_tuples(order) * INDEX_COST_FOR_A_TUPLE < order->index_cost;
}

static void assign(struct chase *chase, struct epoch *epoch, struct compiled_rule *rule,
                   const struct order *order) {
    if (order->is_futile)
        return;
    struct assignment assignment = {rule, order->delta, order->narrowest};
    if (chase->explained)
        explain_order(chase->compiled, rule, order, &chase->explanation);
    if (rule->is_decomposed || prefers_scans(chase, rule, order)) {
        if (chase->explained && !rule->is_decomposed)
            explain_decomposition(chase->compiled, rule, "indexes would cost more",
                                  &chase->explanation);
        vector_push(chase->scratch, &epoch->decomposed, assignment);
    } else if (executor_affords(chase->executor, order)) {
        const struct plan *plan = plan_create(chase->scratch, chase->team, order);
        vector_push(chase->scratch, &epoch->tasks,
                    (struct task){.plan = plan, .patience = patience_for(chase, &rule->join)});
        vector_push(chase->scratch, &epoch->assignments, assignment);
    }
}

static struct order order_rule(const struct chase *chase, const struct compiled_rule *rule,
                               struct delta delta) {
    return order_join(chase->scratch, chase->team, &rule->join, delta, TRUST_ESTIMATES);
}

/* Semi-naive evaluation: a new match has a new row in some pattern. The other patterns read all
 * rows, which finds a few matches twice but needs no second version of any index. Where the deltas
 * are large beside another relation, or lack an index, it can be cheaper to start over. */
static void assign_deltas(struct chase *chase, struct epoch *epoch, struct compiled_rule *rule) {
    struct order *orders = arena_array(chase->scratch, struct order, rule->join.pattern_count);
    uint32_t count = 0;
    double cost = 0, index_cost = 0;
    size_t fewest_rows = SIZE_MAX;
    for (uint32_t i = 0; i < rule->join.pattern_count && count <= MOST_DELTAS; i++) {
        size_t rows = rule->join.patterns[i].relation->count;
        fewest_rows = rows < fewest_rows ? rows : fewest_rows;
        if (rule->seen[i] == rows)
            continue;
        orders[count] = order_rule(chase, rule, (struct delta){i, rule->seen[i]});
        index_cost += orders[count].index_cost;
        cost += orders[count++].cost;
    }
    if (count > MOST_DELTAS ||
        (rule->join.pattern_count > 1 && cost > COST_OF_ORDERING + (double)fewest_rows)) {
        struct order whole = order_rule(chase, rule, ALL_MATCHES);
        if (count > MOST_DELTAS || whole.cost + fmin(rule->rent, index_cost) < cost) {
            rule->rent += whole.cost;
            assign(chase, epoch, rule, &whole);
            return;
        }
    }
    for (uint32_t i = 0; i < count; i++)
        assign(chase, epoch, rule, &orders[i]);
}

static void assign_rule(struct chase *chase, struct epoch *epoch, struct compiled_rule *rule) {
    if (!can_match(rule))
        return;
    if (rule->started) {
        assign_deltas(chase, epoch, rule);
    } else {
        struct order whole = order_rule(chase, rule, ALL_MATCHES);
        assign(chase, epoch, rule, &whole);
    }
    rule->started = true;
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        rule->seen[i] = rule->join.patterns[i].relation->count;
}

static void evaluate(struct chase *chase, struct epoch *epoch) {
    if (epoch->tasks.count)
        executor_run(chase->executor, chase->scratch, epoch->tasks.items, epoch->tasks.count);
    for (size_t i = 0; i < epoch->tasks.count; i++) {
        struct assignment assignment = epoch->assignments.items[i];
        assignment.rule->nanoseconds += epoch->tasks.items[i].nanoseconds;
        if (epoch->tasks.items[i].state == TASK_ABANDONED) {
            if (chase->explained && !assignment.rule->is_decomposed)
                explain_decomposition(chase->compiled, assignment.rule, "too much waste",
                                      &chase->explanation);
            assignment.rule->is_decomposed = true;
            vector_push(chase->scratch, &epoch->decomposed, assignment);
        }
    }
    for (size_t i = 0; i < epoch->decomposed.count && !executor_is_spent(chase->executor); i++) {
        struct assignment assignment = epoch->decomposed.items[i];
        double start = clock_seconds();
        decomposition_run(chase->executor, chase->scratch, &assignment.rule->join, assignment.delta,
                          assignment.narrowest);
        assignment.rule->nanoseconds += (uint64_t)(1e9 * (clock_seconds() - start));
    }
}

static bool run_epoch(struct chase *chase) {
    arena_reset(chase->scratch);
    number_list numbers = agenda_next_epoch(chase->agenda, chase->scratch);
    struct compiled_rule *rules = chase->compiled->rules.items;
    struct epoch epoch = {0};
    for (size_t i = 0; i < numbers.count; i++)
        assign_rule(chase, &epoch, &rules[numbers.items[i]]);
    if (executor_is_spent(chase->executor))
        return false;
    evaluate(chase, &epoch);
    for (size_t i = 0; i < numbers.count; i++) {
        const struct compiled_rule *rule = &rules[numbers.items[i]];
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID)
                agenda_announce(chase->agenda, rule->writes[at]);
    }
    if (chase->rewriter)
        rewriter_run(chase->rewriter, chase->scratch);
    return numbers.count != 0;
}

static void run_to_fixpoint(void *context) {
    struct chase *chase = context;
    while (run_epoch(chase)) {
    }
    job_check(chase->team->job);
    arena_release(chase->scratch);
    if (executor_is_spent(chase->executor))
        return;
    equality_list_members(chase->equality);
    for (size_t slot = 0; slot < chase->compiled->slots.count; slot++)
        relation_share(chase->compiled->slots.items[slot].relation);
}

bool chase_run(struct chase *chase) {
    struct job *job = chase->team->job;
    quarry_status status = job_try(job, run_to_fixpoint, chase);
    if (status == QUARRY_LIMIT)
        report_producers(chase->compiled, job);
    if (status != QUARRY_OK)
        job_unwind(job);
    return !executor_is_spent(chase->executor);
}

struct chase_statistics chase_statistics(const struct chase *chase) {
    return (struct chase_statistics){chase->executor->facts, chase->executor->work};
}

struct relation *chase_relation(const struct chase *chase, predicate_id predicate) {
    const struct compiled_program *compiled = chase->compiled;
    uint32_t number = predicate < compiled->predicate_count ? compiled->slot_numbers[predicate] : 0;
    return number ? compiled->slots.items[number - 1].relation : NULL;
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
