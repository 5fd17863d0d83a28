#include "engine/input/lint/operands.h"

#include "engine/input/lint/built_ins.h"
#include "engine/input/lint/stored_flow.h"
#include "storage/dictionary/dictionary.h"
#include "transforms/program/conditions.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/printer.h"

struct audit {
    struct value_flow flow;
    const struct knowledge *knowledge;
    const struct rule **users; /* by node: the rule of a variable that must be a number */
    bool *has_numbers;         /* by node: it may hold one */
};

static bool is_number(struct slice value) {
    return value_sort(value) != SORT_NULL && scalar_of(value).kind != SCALAR_TEXT;
}

static void demand_number(struct audit *audit, struct flowing_rule flowing, struct term term) {
    if (term.kind == TERM_VARIABLE)
        audit->users[flowing.first_variable + term.id] = flowing.rule;
}

static bool orders_a_number(const struct audit *audit, const struct atom *atom,
                            const struct formula *formula) {
    bool has_number = false;
    for (uint32_t i = 0; i < formula->argument_count; i++) {
        const struct formula *side = &formula->arguments[i];
        const struct term *term = side->operation ? NULL : &atom->terms[side->input];
        has_number |= term ? term->kind == TERM_CONSTANT &&
                                 is_number(signature_constant(audit->flow.signature, term->id))
                           : formula_gives_number(side);
    }
    return has_number && formula->operation->is_test &&
           formula->operation->notation == NOTATION_INFIX;
}

static void survey_formula(struct audit *audit, struct flowing_rule flowing,
                           const struct atom *atom, const struct formula *formula) {
    bool needs_numbers = formula->operation && (operation_is_arithmetic(formula->operation) ||
                                                orders_a_number(audit, atom, formula));
    for (uint32_t i = 0; i < formula->argument_count; i++) {
        if (formula->arguments[i].operation)
            survey_formula(audit, flowing, atom, &formula->arguments[i]);
        else if (needs_numbers)
            demand_number(audit, flowing, atom->terms[formula->arguments[i].input]);
    }
}

static void survey_body(struct audit *audit, struct flowing_rule flowing) {
    for (uint32_t i = 0; i < flowing.rule->body_count; i++) {
        const struct atom *atom = &flowing.rule->body[i];
        const struct predicate *helper =
            signature_predicate(audit->flow.signature, atom->predicate);
        if (formula_inputs(atom))
            survey_formula(audit, flowing, atom, helper->formula);
        else if (atom->role == ATOM_AGGREGATE &&
                 (helper->aggregate == AGGREGATE_SUM || helper->aggregate == AGGREGATE_AVG))
            demand_number(audit, flowing, atom->terms[helper->group_count]);
    }
}

/* Flags where numbers can come from, other than tables. */
static void flag_other_sources(struct audit *audit) {
    const struct value_flow *flow = &audit->flow;
    flag_results(flow, false, audit->has_numbers);
    for (predicate_id id = PREDICATE_GOAL + 1; id < flow->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(flow->signature, id);
        for (uint32_t i = 0; i < predicate->arity && name_is_of_graph(predicate->name); i++)
            audit->has_numbers[value_flow_column(flow, id, i)] = true;
    }
    for (size_t number = 0; number < flow->rules.count; number++) {
        const struct rule *rule = flow->rules.items[number].rule;
        for (const struct atom *head = rule->head;
             rule->head_count && head < rule->head + rule->head_count; head++)
            for (uint32_t i = 0; i < head->arity && head->predicate > PREDICATE_GOAL; i++)
                if (head->terms[i].kind == TERM_CONSTANT &&
                    is_number(signature_constant(flow->signature, head->terms[i].id)))
                    audit->has_numbers[value_flow_column(flow, head->predicate, i)] = true;
    }
}

/* Flags the column if it has a number. Else returns one of its texts, or a slice without bytes. */
static struct slice scan(struct audit *audit, struct stored_column column) {
    struct job *job = audit->flow.arena->job;
    const struct dictionary *dictionary = database_dictionary(audit->knowledge->database);
    struct slice example = {0};
    for (size_t row = 0; row < column.stored->relation->count; row++) {
        struct slice value =
            dictionary_value(dictionary, job, stored_column_row(column, job, row)[column.column]);
        if (is_number(value)) {
            audit->has_numbers[column.node] = true;
            return (struct slice){0};
        }
        /* The first row may be a header. */
        if (value_sort(value) != SORT_NULL && (!example.bytes || row == 1))
            example = value;
    }
    return example;
}

/* Returns whether it warned. */
static bool check_text(const struct audit *audit, const struct graph *forwards,
                       struct stored_column column, struct slice example) {
    struct arena *arena = audit->flow.arena;
    bool *is_reached = arena_array(arena, bool, audit->flow.node_count);
    is_reached[column.node] = true;
    graph_mark_reachable(arena, forwards, is_reached);
    for (uint32_t node = 0; node < audit->flow.node_count; node++) {
        if (!is_reached[node] || !audit->users[node] || audit->has_numbers[node])
            continue;
        struct text text = {0};
        print_value(&(struct printer){.arena = arena, .text = &text}, example);
        job_say(arena->job, QUARRY_WARNING,
                "%s: warning: this needs a number from %s, which has only text, such as %.200s",
                place_text(arena, audit->users[node]->place),
                stored_column_name(&audit->flow, column), text.bytes);
        return true;
    }
    return false;
}

void warn_of_operands(struct arena *arena, const struct knowledge *knowledge,
                      const struct signature *signature, const query_list *queries,
                      const struct usage *usage) {
    if (!usage->has_built_ins)
        return;
    struct audit audit = {stored_flow_create(arena, knowledge->document, signature, queries, false),
                          .knowledge = knowledge};
    const struct value_flow *flow = &audit.flow;
    audit.users = arena_array(arena, const struct rule *, flow->node_count);
    audit.has_numbers = arena_array(arena, bool, flow->node_count);
    for (size_t i = 0; i < flow->rules.count; i++)
        if (i >= knowledge->document->rules.count || usage->wanted_rules[i])
            survey_body(&audit, flow->rules.items[i]);
    bool *nodes = arena_array(arena, bool, flow->node_count);
    for (uint32_t node = 0; node < flow->node_count; node++)
        nodes[node] = audit.users[node] != NULL;
    stored_column_list columns = stored_columns_behind(flow, knowledge->database, nodes);
    struct slice *examples = arena_array(arena, struct slice, columns.count);
    for (size_t i = 0; i < columns.count; i++)
        examples[i] = scan(&audit, columns.items[i]);
    flag_other_sources(&audit);
    struct graph forwards = value_flow_forwards(flow);
    graph_mark_reachable(arena, &forwards, audit.has_numbers);
    for (size_t i = 0, count = 0; i < columns.count && count < WARNINGS_OF_A_KIND; i++)
        if (examples[i].bytes)
            count += check_text(&audit, &forwards, columns.items[i], examples[i]);
}
