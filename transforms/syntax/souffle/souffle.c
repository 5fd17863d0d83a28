#include "transforms/syntax/souffle/souffle.h"

#include "transforms/program/rules.h"
#include "transforms/syntax/souffle/cases.h"
#include "transforms/syntax/souffle/grounding.h"
#include "transforms/syntax/souffle/parser.h"
#include "transforms/syntax/souffle/rule.h"

/* Symmetry and transitivity make it reflexive too. */
static void close_equivalence(struct document *document, const struct dl_relation *relation) {
    struct arena *arena = document->signature->arena;
    predicate_id id = relation->predicate;
    struct term x = term_variable(0), y = term_variable(1), z = term_variable(2);
    struct rule model = {.variable_count = 2, .place = relation->declaration->name.place};
    vector_push(arena, &document->rules,
                rule_between(arena, model, ATOM(arena, id, x, y), ATOM(arena, id, y, x)));
    model.variable_count = 3;
    struct rule step = rule_between(arena, model, ATOM(arena, id, y, z), ATOM(arena, id, x, z));
    vector_push(arena, &document->rules, rule_with_first_atom(arena, step, ATOM(arena, id, x, y)));
}

/* `model` has what all rules share. */
static void add_clause(struct arena *scratch, struct dl_rule model, const struct dl_clause *clause,
                       struct dl_node *head) {
    uint32_t count = clause->variable_count;
    bool *is_wanted = arena_array(scratch, bool, count);
    dl_flag_variables(head, DL_EVERYWHERE, is_wanted);
    struct dl_node truth = {.kind = DL_AND};
    dl_node_list cases =
        dl_cases(scratch, clause->body ? clause->body : &truth,
                 &(struct dl_surroundings){count, arena_array(scratch, bool, count), is_wanted});
    for (size_t i = 0; i < cases.count; i++) {
        struct dl_rule rule = model;
        rule.head = head;
        rule.body = cases.items[i];
        rule.is_first_case = i == 0;
        dl_resolve_scopes(&rule, count);
        dl_infer_types(&rule);
        dl_lower(&rule);
        arena_reset(rule.arena);
        job_check(scratch->job);
    }
    arena_reset(scratch);
}

void souffle_read(struct document *document, const struct source *source) {
    struct arena *arena = arena_child(document->signature->arena);
    struct dl_tree tree = dl_parse(arena, document, source);
    struct dl_schema schema = dl_schema_create(arena, document, &tree);
    struct dl_rule model = {arena_child(arena), &schema, document->signature,
                            .calculator = calculator_in(arena)};
    struct arena *scratch = arena_child(arena);
    for (size_t i = 0; i < tree.clauses.count; i++)
        for (size_t j = 0; j < tree.clauses.items[i].head->children.count; j++)
            add_clause(scratch, model, &tree.clauses.items[i],
                       dl_child(tree.clauses.items[i].head, j));
    for (size_t i = 0; i < schema.relations.count; i++)
        if (schema.relations.items[i].declaration->is_equivalence)
            close_equivalence(document, &schema.relations.items[i]);
    for (size_t i = 0; i < tree.directives.count; i++)
        dl_add_transfer(&schema, &tree.directives.items[i]);
    arena_release(arena);
}
