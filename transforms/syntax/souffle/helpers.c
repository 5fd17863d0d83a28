/* The order of a body's tasks, and the helpers for disjunctions and ranges. */
#include "transforms/program/rules.h"
#include "transforms/syntax/souffle/cases.h"
#include "transforms/syntax/souffle/grounding.h"
#include "transforms/syntax/souffle/lowering.h"

struct atom dl_helper(const struct dl_rule *rule, const char *suffix,
                      const dl_variable_list *variables, const struct term *last) {
    term_list terms = {0};
    for (size_t i = 0; i < variables->count; i++)
        vector_push(rule->arena, &terms, term_variable(variables->items[i]));
    if (last)
        vector_push(rule->arena, &terms, *last);
    predicate_id served = dl_relation_of(rule, rule->head)->predicate;
    /* The number keeps the names apart in a printed program. */
    suffix = arena_format(rule->arena, "%s%u", suffix, rule->signature->predicate_count);
    return atom_create(rule->arena,
                       add_helper_for(rule->signature, served, suffix, (uint32_t)terms.count),
                       terms.items, terms.count);
}

/* Whether the atom has its inputs, and shares a variable with what is linked. */
static bool can_link(const struct dl_rule *rule, const struct atom *atom, const bool *is_bound,
                     const bool *is_linked) {
    bool touches = false;
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        if (!is_bound[at.variable] &&
            (atom->role != ATOM_NEGATED || rule->variables.items[at.variable]->kind != DL_WILDCARD))
            return false;
        touches |= is_linked[at.variable];
    }
    return touches;
}

struct dl_body dl_domain(struct dl_rule *rule, const atom_list *atoms,
                         const dl_variable_list *variables) {
    const bool *is_bound = dl_bound_by(rule, atoms);
    bool *is_linked = dl_no_variables(rule),
         *is_taken = arena_array(rule->arena, bool, atoms->count);
    dl_variable_list bound = {0};
    for (size_t i = 0; i < variables->count; i++) {
        uint32_t variable = variables->items[i];
        if (is_bound[variable] && !is_linked[variable])
            vector_push(rule->arena, &bound, variable);
        is_linked[variable] = is_bound[variable];
    }
    struct dl_body source = {0}, domain = {0};
    for (size_t before = SIZE_MAX; before != source.atoms.count;) {
        before = source.atoms.count;
        for (size_t i = 0; i < atoms->count; i++) {
            if (is_taken[i] || !can_link(rule, &atoms->items[i], is_bound, is_linked))
                continue;
            is_taken[i] = true;
            vector_push(rule->arena, &source.atoms, atoms->items[i]);
            for (struct occurrences at = occurrences_in(&atoms->items[i], 1);
                 occurrences_next(&at);)
                is_linked[at.variable] = true;
        }
    }
    if (bound.count) {
        vector_push(rule->arena, &domain.atoms, dl_helper(rule, "inputs", &bound, NULL));
        dl_emit(rule, domain.atoms.items[0], &source);
    }
    return domain;
}

static bool *flags_of(const struct dl_rule *rule, const dl_variable_list *variables) {
    bool *flags = dl_no_variables(rule);
    for (size_t i = 0; i < variables->count; i++)
        flags[variables->items[i]] = true;
    return flags;
}

static bool branches_ground_inputs(const struct dl_rule *rule, const struct dl_task *task,
                                   const bool *is_given) {
    bool *is_grounded = arena_copy(rule->arena, is_given, dl_variable_count(rule), sizeof(bool));
    dl_ground_branches(rule->arena, task->node, dl_variable_count(rule), is_grounded);
    return dl_all_flagged(&task->inputs, is_grounded);
}

static void lower_disjunction(struct dl_rule *rule, struct dl_body *body,
                              const struct dl_task *task) {
    struct dl_body start = {0};
    if (!branches_ground_inputs(rule, task, dl_no_variables(rule)))
        start = dl_domain(rule, &body->atoms, &task->inputs);
    struct atom either = dl_helper(rule, "either", &task->inputs, NULL);
    struct dl_surroundings surroundings = {dl_variable_count(rule), dl_bound_by(rule, &start.atoms),
                                           flags_of(rule, &task->inputs)};
    dl_node_list cases = dl_cases(rule->arena, task->node, &surroundings);
    for (size_t i = 0; i < cases.count; i++) {
        struct dl_body branch = {0};
        atoms_append(rule->arena, &branch.atoms, start.atoms.items, start.atoms.count);
        dl_add_literals(rule, &branch, cases.items[i], flags_of(rule, &task->inputs));
        dl_finish_tasks(rule, &branch);
        dl_emit(rule, either, &branch);
    }
    vector_push(rule->arena, &body->atoms, either);
}

static void emit_in_range(struct dl_rule *rule, const struct dl_task *task, struct atom range,
                          struct expression value, struct dl_body *body) {
    struct term term = dl_term_for(rule, body, value, task->node);
    struct expression arguments[] = {
        {.term = term}, {.term = task->bounds[1]}, {.term = task->bounds[2]}};
    dl_add_test(rule, body, dl_apply(rule, "range_reaches", arguments, 3));
    dl_emit(rule, atom_with_term(rule->arena, range, range.arity - 1, term), body);
}

/* Integers step without wrapping, so that a range ends. */
static void lower_range(struct dl_rule *rule, struct dl_body *body, const struct dl_task *task) {
    struct dl_body first = dl_domain(rule, &body->atoms, &task->inputs), later = {0};
    struct atom range = dl_helper(rule, "range", &task->inputs, &task->result);
    emit_in_range(rule, task, range, (struct expression){.term = task->bounds[0]}, &first);
    struct expression addends[] = {{.term = task->result}, {.term = task->bounds[2]}};
    vector_push(rule->arena, &later.atoms, range);
    emit_in_range(rule, task, range,
                  dl_apply(rule, task->node->type == SOUFFLE_FLOAT ? "float_add" : "+", addends, 2),
                  &later);
    vector_push(rule->arena, &body->atoms, range);
}

static struct dl_task take_ready_task(const struct dl_rule *rule, struct dl_body *body) {
    const bool *is_bound = dl_bound_by(rule, &body->atoms);
    struct dl_task *tasks = body->tasks.items;
    for (size_t i = 0; i < body->tasks.count; i++) {
        struct dl_task task = tasks[i];
        if (task.node->kind == DL_OR ? branches_ground_inputs(rule, &task, is_bound)
                                     : dl_all_flagged(&task.inputs, is_bound)) {
            memmove(&tasks[i], &tasks[i + 1], (--body->tasks.count - i) * sizeof task);
            return task;
        }
    }
    const uint32_t *input = tasks->inputs.items;
    while (is_bound[*input])
        input++;
    dl_throw_ungrounded(rule, *input);
}

void dl_finish_tasks(struct dl_rule *rule, struct dl_body *body) {
    while (body->tasks.count) {
        job_check(rule->arena->job);
        struct dl_task task = take_ready_task(rule, body);
        if (task.node->kind == DL_OR)
            lower_disjunction(rule, body, &task);
        else if (task.node->kind == DL_AGGREGATE)
            dl_lower_aggregate(rule, body, &task);
        else
            lower_range(rule, body, &task);
    }
}
