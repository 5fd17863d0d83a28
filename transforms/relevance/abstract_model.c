#include "transforms/relevance/abstract_model.h"

#include <stdlib.h>
#include <string.h>

#include "transforms/program/rules.h"

/* Starts the spelling of a made-up constant. Neither UTF-8 nor base/value.h uses it. */
enum { FRESH_MARK = 0xFD };

enum { X, Y, QUERY, TAG, THEORY_VARIABLE_COUNT };

struct term abstract_fresh_constant(struct abstract_model *model) {
    struct signature *signature = model->program.signature;
    unsigned char spelling[1 + sizeof(uint32_t)] = {FRESH_MARK};
    memcpy(spelling + 1, &signature->constant_count, sizeof(uint32_t));
    return term_constant(
        signature_add_constant(signature, (struct slice){(char *)spelling, sizeof spelling}));
}

static int compare_constants(const void *first, const void *second) {
    constant_id left = *(const constant_id *)first, right = *(const constant_id *)second;
    return (left > right) - (left < right);
}

static uint32_t abstract_value(const struct abstract_model *model, constant_id constant) {
    const constant_id *kept = model->abstraction->kept.items;
    const constant_id *found = kept ? bsearch(&constant, kept, model->abstraction->kept.count,
                                              sizeof constant, compare_constants)
                                    : NULL;
    if (found)
        return SORT_COUNT + (uint32_t)(found - kept);
    return value_sort(signature_constant(model->program.signature, constant));
}

struct term abstract_term(struct abstract_model *model, struct term term) {
    if (term.kind == TERM_VARIABLE)
        return term;
    if (term.kind == TERM_CONSTANT)
        return term_constant(model->first_value + abstract_value(model, term.id));
    if (!model->collapsed) {
        struct term *arguments = arena_array(model->arena, struct term, term.argument_count);
        for (uint32_t i = 0; i < term.argument_count; i++)
            arguments[i] = abstract_term(model, term.arguments[i]);
        term.arguments = arguments;
        return term;
    }
    if (!model->nulls[term.id]) {
        model->nulls[term.id] = abstract_fresh_constant(model).id;
        vector_push(model->arena, &model->null_list, model->nulls[term.id]);
    }
    return term_constant(model->nulls[term.id]);
}

static predicate_id counterpart(struct abstract_model *model, predicate_id *known,
                                predicate_id source, uint32_t arity) {
    struct signature *signature = model->program.signature;
    if (!known[source])
        known[source] =
            signature_add_helper(signature, signature_predicate(signature, source)->name, arity);
    return known[source];
}

struct atom abstract_fact(struct abstract_model *model, const struct atom *atom) {
    struct term *terms = arena_array(model->arena, struct term, atom->arity);
    uint32_t arity = 0;
    for (uint32_t i = 0; i < atom->arity; i++)
        if (model->needs.columns[atom->predicate][i])
            terms[arity++] = abstract_term(model, atom->terms[i]);
    return atom_over(counterpart(model, model->facts, atom->predicate, arity), arity, terms);
}

struct atom abstract_mark(struct abstract_model *model, predicate_id predicate, struct term query,
                          const struct atom *fact) {
    uint32_t arity = fact->arity + 1;
    struct term *terms = arena_array(model->arena, struct term, arity);
    terms[0] = query;
    for (uint32_t i = 0; i < fact->arity; i++)
        terms[i + 1] = fact->terms[i];
    return atom_over(counterpart(model, model->marks, predicate, arity), arity, terms);
}

/* The first `head_count` atoms are the head. */
static void add_axiom(struct abstract_model *model, uint32_t head_count, const struct atom *atoms,
                      size_t count) {
    const struct atom *copy = arena_copy(model->arena, atoms, count, sizeof *atoms);
    vector_push(model->arena, &model->program.rules,
                (struct rule){.head = copy,
                              .head_count = head_count,
                              .body = copy + head_count,
                              .body_count = (uint32_t)count - head_count,
                              .variable_count = THEORY_VARIABLE_COUNT});
}

#define AXIOM(model, head_count, ...)                                                              \
    add_axiom(model, head_count, (struct atom[]){__VA_ARGS__},                                     \
              sizeof((struct atom[]){__VA_ARGS__}) / sizeof(struct atom))

/* A comparison needs its equality only if some EGD can give the term a partner. Then the term is
 * *touched*, and every EGD instance with a side in its class is marked. */
static void add_equality_theory(struct abstract_model *model) {
    struct arena *arena = model->arena;
    struct signature *signature = model->program.signature;
    struct term x = term_variable(X), y = term_variable(Y);
    struct term query = term_variable(QUERY), tag = term_variable(TAG);
    struct atom equal = ATOM(arena, PREDICATE_EQUALITY, x, y);
    struct atom step = abstract_fact(model, &equal), reverse = ATOM(arena, step.predicate, y, x);
    struct atom partnered = ATOM(arena, signature_add_helper(signature, "partnered", 1), x);
    struct atom touched = ATOM(arena, signature_add_helper(signature, "touched", 2), query, x);

    AXIOM(model, 1, reverse, step);
    if (model->equality == EQUALITY_MERGING) {
        AXIOM(model, 2, equal, partnered, step);
    } else {
        struct atom null_x = ATOM(arena, model->null, x);
        AXIOM(model, 1, partnered, step, null_x);
        AXIOM(model, 1, equal, step, null_x, ATOM(arena, model->null, y));
        AXIOM(model, 1, ATOM(arena, model->value, x, y), step, null_x,
              ATOM(arena, model->constant, y));
    }
    AXIOM(model, 2, touched, ATOM(arena, model->used, query, tag),
          ATOM(arena, model->compared, query, tag, x), partnered);
    AXIOM(model, 2, abstract_mark(model, PREDICATE_EQUALITY, query, &step),
          abstract_mark(model, PREDICATE_EQUALITY, query, &reverse), touched, step);
}

struct abstract_model abstract_model_create(struct arena *arena, const struct signature *source,
                                            const struct abstraction *abstraction,
                                            struct needs needs, enum abstract_equality equality,
                                            bool collapsed) {
    struct signature *signature = signature_create(arena, source);
    struct abstract_model model = {
        .arena = arena,
        .abstraction = abstraction,
        .collapsed = collapsed,
        .equality = equality,
        .needs = needs,
        .program.signature = signature,
        .facts = arena_array(arena, predicate_id, signature->predicate_count),
        .marks = arena_array(arena, predicate_id, signature->predicate_count),
        .first_value = signature->constant_count,
        .nulls = arena_array(arena, constant_id, signature->function_count)};
    model.constant = signature_add_helper(signature, "constant", 1);
    model.null = signature_add_helper(signature, "null", 1);
    model.value = signature_add_helper(signature, "value", 2);
    model.compared = signature_add_helper(signature, "compared", 3);
    model.used = signature_add_helper(signature, "used", 2);
    for (size_t i = 0; i < SORT_COUNT + abstraction->kept.count; i++)
        abstract_fresh_constant(&model);
    vector_push(arena, &model.null_list, model.first_value + SORT_NULL);
    if (equality != EQUALITY_ABSENT)
        add_equality_theory(&model);
    return model;
}

static void add_input(struct abstract_model *model, predicate_id predicate, const constant_id *rows,
                      size_t count) {
    uint32_t arity = signature_predicate(model->program.signature, predicate)->arity;
    vector_push(model->arena, &model->inputs, (struct fact_table){predicate, arity, count, rows});
}

static void add_projection(struct abstract_model *model, const struct fact_table *table) {
    const bool *needed = model->needs.columns[table->predicate];
    constant_id *rows = arena_array(model->arena, constant_id, table->count * table->arity);
    struct interner distinct = {0};
    size_t count = 0, end = 0;
    for (size_t i = 0; i < table->count; i++) {
        size_t width = 0;
        for (uint32_t column = 0; column < table->arity; column++)
            if (needed[column])
                rows[end + width++] = model->first_value + table->rows[i * table->arity + column];
        if (table->count == 1 ||
            interner_add(model->arena, &distinct, rows + end, width * sizeof *rows) == count) {
            count++;
            end += width;
        }
    }
    add_input(model, model->facts[table->predicate], rows, count);
}

static void add_term_tables(struct abstract_model *model) {
    VECTOR(constant_id) constants = {0}, values = {0};
    for (uint32_t value = 0; value < SORT_COUNT + model->abstraction->kept.count; value++)
        if (value != SORT_NULL)
            vector_push(model->arena, &constants, model->first_value + value);
    for (size_t i = 0; i < 2 * constants.count; i++)
        vector_push(model->arena, &values, constants.items[i / 2]);
    if (model->equality == EQUALITY_BY_VALUE) {
        for (size_t i = 0; i < 2 * model->null_list.count; i++)
            vector_push(model->arena, &values, model->null_list.items[i / 2]);
        add_input(model, model->null, model->null_list.items, model->null_list.count);
    }
    add_input(model, model->constant, constants.items, constants.count);
    add_input(model, model->value, values.items, values.count / 2);
}

bool abstract_model_add_inputs(struct abstract_model *model) {
    for (size_t i = 0; i < model->abstraction->tables.count; i++) {
        const struct fact_table *table = &model->abstraction->tables.items[i];
        if (!model->facts[table->predicate])
            continue;
        if (!table->rows)
            return false;
        add_projection(model, table);
    }
    add_term_tables(model);
    return true;
}

/* Leads from each column of a head to the first column that its term comes from or, after all
 * columns, to its constant. */
static void add_origins(struct arena *arena, const struct rule *rule, const uint32_t *firsts,
                        uint32_t first_constant, edge_list *edges) {
    uint32_t *sources = arena_array(arena, uint32_t, rule->variable_count); /* plus one */
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        if (!sources[at.variable])
            sources[at.variable] = firsts[rule->body[at.atom].predicate] + at.column + 1;
    for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++) {
        for (uint32_t i = 0; i < head->arity; i++) {
            struct term term = head->terms[i];
            if (term.kind != TERM_FUNCTION)
                vector_push(arena, edges,
                            (struct edge){firsts[head->predicate] + i,
                                          term.kind == TERM_CONSTANT ? first_constant + term.id
                                                                     : sources[term.id] - 1});
        }
    }
}

const bool *abstract_model_may_merge(const struct abstract_model *model) {
    struct arena *arena = model->arena;
    const struct signature *signature = model->program.signature;
    if (model->equality != EQUALITY_MERGING) {
        bool *is_null = arena_array(arena, bool, signature->constant_count);
        for (size_t i = 0; i < model->null_list.count; i++)
            is_null[model->null_list.items[i]] = true;
        return is_null;
    }
    const uint32_t *firsts = number_columns(arena, signature, 0);
    uint32_t first_constant = firsts[signature->predicate_count];
    edge_list edges = {0};
    for (size_t i = 0; i < model->program.rules.count; i++)
        add_origins(arena, &model->program.rules.items[i], firsts, first_constant, &edges);
    for (const struct fact_table *table = model->inputs.items;
         table < model->inputs.items + model->inputs.count; table++)
        for (size_t i = 0; i < table->count * table->arity; i++)
            vector_push(arena, &edges,
                        (struct edge){firsts[table->predicate] + (uint32_t)(i % table->arity),
                                      first_constant + table->rows[i]});
    struct graph graph =
        graph_from_edges(arena, first_constant + signature->constant_count, &edges);
    bool *reached = arena_array(arena, bool, graph.node_count);
    reached[firsts[PREDICATE_EQUALITY]] = reached[firsts[PREDICATE_EQUALITY] + 1] = true;
    graph_mark_reachable(arena, &graph, reached);
    return reached + first_constant;
}
