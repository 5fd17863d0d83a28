#include "transforms/relevance/relevance.h"

#include "transforms/analysis/sizes.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/splitting.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"
#include "transforms/relevance/marking.h"

enum { USUAL_ARITY = 4, MOST_WIDE_TERMS = 1 << 15 };

struct budget {
    size_t atoms; /* in the bodies of the needed rules */
    uint64_t work, work_for_each_query;
};

static const struct budget BUDGETS[] = {
    [RELEVANCE_EXACT] = {400, 20 << 10, 2 << 10},
    [RELEVANCE_COLLAPSED] = {1 << 20, 8 << 20, 256 << 10},
    [RELEVANCE_COARSE] = {1 << 20, 8 << 20, 256 << 10},
};

struct analysis {
    const struct relevance_input *input;
    struct arena *arena;
    struct relevant_program *results;
    uint32_t query_count;
    const edge_list *stored_nulls; /* see struct needs_options; NULL without UNA */

    struct program program; /* the rules that can fire, those of the goals last */
    uint32_t *query_of;     /* by rule; NO_ID if it is not a goal's */
    bool *derived;          /* by predicate */
};

const char *relevance_method_name(enum relevance_method method) {
    static const char *const names[] = {[RELEVANCE_EXACT] = "exact Skolem terms",
                                        [RELEVANCE_COLLAPSED] = "one null for each function",
                                        [RELEVANCE_COARSE] = "one value for each function and sort",
                                        [RELEVANCE_STATIC] = "columns only"};
    return names[method];
}

static bool can_fire(const struct rule *rule, const size_t *sizes) {
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (atom_matches(&rule->body[i]) && sizes[rule->body[i].predicate] == 0)
            return false;
    return true;
}

static void collect_rules(struct analysis *analysis, struct arena *scratch) {
    const rule_list *queries = analysis->input->queries;
    const struct program *source = analysis->input->rules;
    size_t count = source->rules.count;
    for (uint32_t query = 0; query < analysis->query_count; query++)
        count += queries[query].count;
    struct rule *rules = arena_array(scratch, struct rule, count);
    analysis->query_of = arena_array(scratch, uint32_t, count);
    for (count = 0; count < source->rules.count; count++) {
        rules[count] = source->rules.items[count];
        analysis->query_of[count] = NO_ID;
    }
    for (uint32_t query = 0; query < analysis->query_count; query++) {
        for (size_t i = 0; i < queries[query].count; i++, count++) {
            rules[count] = queries[query].items[i];
            analysis->query_of[count] = query;
        }
    }
    analysis->program = (struct program){source->signature, {rules, count, count}};
}

static void drop_idle_rules(struct analysis *analysis, struct arena *scratch) {
    uint32_t predicate_count = analysis->program.signature->predicate_count;
    const fact_table_list *tables = &analysis->input->abstraction->tables;
    size_t *stored_rows = arena_array(scratch, size_t, predicate_count);
    for (size_t i = 0; i < tables->count; i++)
        stored_rows[tables->items[i].predicate] = tables->items[i].count;
    const size_t *sizes = estimate_sizes(scratch, &analysis->program, stored_rows);

    rule_list *rules = &analysis->program.rules;
    analysis->derived = arena_array(scratch, bool, predicate_count);
    size_t count = 0;
    for (size_t i = 0; i < rules->count; i++) {
        if (!can_fire(&rules->items[i], sizes))
            continue;
        analysis->derived[rules->items[i].head->predicate] = true;
        analysis->query_of[count] = analysis->query_of[i];
        rules->items[count++] = rules->items[i];
    }
    rules->count = count;
}

static struct program needed_rules(struct arena *arena, const struct program *program,
                                   const struct needs *needs) {
    struct program needed = {.signature = program->signature};
    for (size_t i = 0; i < program->rules.count; i++)
        if (needs->rules[i])
            vector_push(arena, &needed.rules, program->rules.items[i]);
    return needed;
}

/* Neither method follows the merging of a null's arguments to a condition that sees the null. */
static bool needs_all_egds(struct arena *arena, const struct program *program,
                           const struct needs *needs) {
    if (!rules_tell_nulls_apart(&program->rules) || !program_has_egds(program))
        return false;
    struct program needed = needed_rules(arena, program, needs);
    return rules_tell_nulls_apart(&needed.rules);
}

static void analyse_statically(struct analysis *analysis, struct arena *scratch) {
    struct needs_options options = {.collapsed = true, .stored_nulls = analysis->stored_nulls};
    for (uint32_t query = 0; query < analysis->query_count; query++) {
        struct program program = {.signature = analysis->program.signature};
        for (size_t i = 0; i < analysis->program.rules.count; i++)
            if (analysis->query_of[i] == NO_ID || analysis->query_of[i] == query)
                vector_push(scratch, &program.rules, analysis->program.rules.items[i]);
        struct needs needs = needs_of_program(scratch, &program, options);
        if (needs_all_egds(scratch, &program, &needs))
            needs = needs_of_program(scratch, &program, (struct needs_options){.collapsed = true});
        program = needed_rules(analysis->arena, &program, &needs);
        analysis->results[query].program =
            program_has_egds(&program) ? program : desingularize(analysis->arena, &program);
        arena_reset(scratch);
    }
}

/* Keeps only the equalities of the classes that `used` names, which are positions in `tags`. */
static struct rule prune_equalities(struct arena *arena, struct arena *scratch, struct rule rule,
                                    const struct tag *tags, const uint32_t *used, uint32_t count) {
    if (rule_has_conditions(&rule))
        return rule;
    if (count == 0)
        return desingularize_rule(arena, rule, NULL);
    struct variable_classes classes = variable_classes_of(scratch, &rule, NULL);
    bool *blocked = arena_array(scratch, bool, rule.variable_count);
    for (uint32_t i = 0; i < count; i++)
        blocked[tags[used[i]].root] = true;
    bool *spared = arena_array(scratch, bool, rule.body_count);
    for (uint32_t i = 0; i < rule.body_count; i++) {
        if (atom_is_equality(&rule.body[i])) {
            uint32_t root = class_of_equality(&classes, &rule.body[i]);
            spared[i] = root == NO_ID || blocked[root];
        }
    }
    return desingularize_rule(arena, rule, spared);
}

/* From each query to the positions of its used tags, ascending. */
static struct graph group_tags(struct arena *scratch, const struct marking *marking,
                               const struct fact_table *used, constant_id first_query,
                               uint32_t query_count) {
    edge_list edges = {0};
    for (size_t i = 0; i < used->count; i++)
        vector_push(scratch, &edges,
                    (struct edge){used->rows[2 * i + 1], used->rows[2 * i] - first_query});
    struct graph users =
        graph_from_edges(scratch, marking->model->program.signature->constant_count, &edges);
    edges.count = 0;
    for (uint32_t tag = 0; tag < marking->tags.count; tag++) {
        constant_id constant = marking->tags.items[tag].constant;
        for (uint32_t at = users.starts[constant]; at < users.starts[constant + 1]; at++)
            vector_push(scratch, &edges, (struct edge){users.targets[at], tag});
    }
    return graph_from_edges(scratch, query_count, &edges);
}

static void read_results(struct analysis *analysis, struct arena *scratch, const struct tag *tags,
                         const struct graph *used) {
    for (uint32_t query = 0; query < analysis->query_count; query++) {
        struct program program = {.signature = analysis->program.signature};
        uint32_t end = used->starts[query + 1];
        for (uint32_t at = used->starts[query]; at < end;) {
            uint32_t number = tags[used->targets[at]].rule, first_class = ++at;
            while (at < end && tags[used->targets[at]].rule == number)
                at++;
            vector_push(analysis->arena, &program.rules,
                        prune_equalities(analysis->arena, scratch,
                                         analysis->program.rules.items[number], tags,
                                         used->targets + first_class, at - first_class));
        }
        analysis->results[query].program = program;
    }
}

/* A wide body counts once for each of its heads, since each is encoded by itself. */
static bool is_too_large(const struct program *program, const struct budget *budget) {
    size_t atoms = 0, wide_terms = 0;
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        atoms += rule->body_count;
        for (uint32_t at = 0; at < rule->body_count; at++)
            wide_terms += rule->body[at].arity > WIDE_ARITY ? rule->body[at].arity : 0;
    }
    return atoms > budget->atoms || wide_terms > MOST_WIDE_TERMS;
}

/* The chase counts rows, so wide ones get a smaller budget, for the same time and memory. */
static uint64_t work_allowed(const struct budget *budget, uint32_t query_count,
                             const struct signature *signature) {
    uint32_t widest = USUAL_ARITY;
    for (size_t i = 0; i < signature->predicates.count; i++)
        if (signature->predicates.items[i]->arity > widest)
            widest = signature->predicates.items[i]->arity;
    return (budget->work + query_count * budget->work_for_each_query) * USUAL_ARITY / widest;
}

/* Returns false if that is over the method's budget, or no cheaper than the method before. */
static bool analyse_by_fixpoint(struct analysis *analysis, struct arena *scratch,
                                enum relevance_method method) {
    const struct relevance_input *input = analysis->input;
    const struct budget *budget = &BUDGETS[method];
    const struct abstraction *abstraction = input->abstraction;
    if (method == RELEVANCE_COARSE && abstraction->kept.count == 0)
        return false;
    if (method == RELEVANCE_COARSE)
        abstraction = abstraction_coarsen(scratch, abstraction, analysis->program.signature);
    struct needs_options options = {.collapsed = method != RELEVANCE_EXACT,
                                    .stored_nulls = analysis->stored_nulls};
    struct needs needs = needs_of_program(scratch, &analysis->program, options);
    struct program needed = needed_rules(scratch, &analysis->program, &needs);
    if (is_too_large(&needed, budget) || needs_all_egds(scratch, &analysis->program, &needs))
        return false;

    enum abstract_equality equality = input->una ? EQUALITY_BY_VALUE : EQUALITY_MERGING;
    struct abstract_model model = abstract_model_create(
        scratch, needed.signature, abstraction, needs,
        program_has_egds(&needed) ? equality : EQUALITY_ABSENT, options.collapsed);
    constant_id first_query = model.program.signature->constant_count;
    for (uint32_t query = 0; query < analysis->query_count; query++)
        abstract_fresh_constant(&model);
    struct marking marking = {.model = &model, .derived = analysis->derived};
    for (uint32_t i = 0; i < analysis->program.rules.count; i++)
        if (needs.rules[i])
            marking_add_rule(&marking, &analysis->program.rules.items[i], i,
                             first_query + analysis->query_of[i]);

    struct fact_table used = {.predicate = model.used, .arity = 2};
    uint64_t work = work_allowed(budget, analysis->query_count, model.program.signature);
    if (!abstract_model_add_inputs(&model))
        return false;
    /* Thousands of rules over one predicate would each be woken by every new fact. */
    struct program program = model.program;
    if (abstraction->kept.count >= SPLITTING_CROWD)
        program = split_crowded(scratch, &program, abstract_model_may_merge(&model));
    if (!input->evaluator->run(input->evaluator, scratch, &program, &model.inputs,
                               &(fact_table_list){&used, 1, 1}, work))
        return false;
    struct graph tags = group_tags(scratch, &marking, &used, first_query, analysis->query_count);
    read_results(analysis, scratch, marking.tags.items, &tags);
    return true;
}

/* Returns the method that succeeded. */
static enum relevance_method analyse(struct analysis *analysis, struct arena *scratch,
                                     enum relevance_method method) {
    for (; method != RELEVANCE_STATIC; method++) {
        bool finished = analyse_by_fixpoint(analysis, scratch, method);
        arena_reset(scratch);
        if (finished)
            return method;
    }
    analyse_statically(analysis, scratch);
    return method;
}

struct relevant_program *relevance(struct arena *arena, const struct relevance_input *input) {
    struct relevant_program *results =
        arena_array(arena, struct relevant_program, input->query_count);
    edge_list stored_nulls = abstraction_null_columns(arena, input->abstraction);
    bool follows_nulls = input->una && program_has_egds(input->rules);
    struct arena *scratch = arena_child(arena);
    struct analysis analysis = {.input = input,
                                .arena = arena,
                                .results = results,
                                .stored_nulls = follows_nulls ? &stored_nulls : NULL,
                                .query_count = (uint32_t)input->query_count};
    collect_rules(&analysis, scratch);
    drop_idle_rules(&analysis, scratch);
    enum relevance_method method = analyse(&analysis, arena_child(scratch), input->first_method);
    for (uint32_t query = 0; query < analysis.query_count; query++)
        results[query].method = method;
    arena_release(scratch);
    return results;
}
