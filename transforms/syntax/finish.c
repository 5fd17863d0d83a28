/* What has to wait until all files are read: see reader_finish. */
#include "transforms/program/rules.h"
#include "transforms/syntax/bare_tests.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/graph_forms.h"
#include "transforms/syntax/numbers.h"
#include "transforms/syntax/reader.h"
#include "transforms/syntax/symbols.h"

static void add_export(struct document *document, const struct export *export) {
    struct arena *arena = document->signature->arena;
    predicate_id predicate =
        signature_find_predicate(document->signature, slice_of(export->predicate));
    struct token token = {.text = slice_of(export->query), .place = export->place};
    if (predicate == NO_ID)
        diagnostic_throw(arena, token.place, token.text.length,
                         "%.200s is in no rule, fact or schema, so its arity is unknown",
                         export->query);
    struct rule rule = document_scan(document, predicate, export->place);
    struct atom goal = atom_over(PREDICATE_GOAL, rule.body->arity, rule.body->terms);
    struct query *query = document_query(document, token.text, goal.arity, &token);
    vector_push(arena, &query->rules, rule_with_head(arena, rule, goal));
}

/* Drops the body atoms on `top` that hold anyway, so that they need no facts. */
static void drop_top_atoms(struct arena *arena, rule_list *rules, predicate_id top) {
    for (size_t i = 0; i < rules->count; i++) {
        struct rule *rule = &rules->items[i];
        bool *bound = arena_array(arena, bool, rule->variable_count);
        for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
             occurrences_next(&at);)
            bound[at.variable] |=
                atom_matches(&rule->body[at.atom]) && rule->body[at.atom].predicate != top;
        atom_list kept = {0};
        for (uint32_t j = 0; j < rule->body_count; j++) {
            const struct atom *atom = &rule->body[j];
            if (atom->predicate != top || atom_is_condition(atom) ||
                (atom->terms[0].kind == TERM_VARIABLE && !bound[atom->terms[0].id]))
                vector_push(arena, &kept, *atom);
        }
        *rule = rule_with_body(*rule, &kept);
    }
}

/* Puts every value of every fact into `top`. */
static void define_top(struct document *document, predicate_id top) {
    struct signature *signature = document->signature;
    struct place place = signature_predicate(signature, top)->place;
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        if (id == top || predicate->helper || predicate->arity == 0)
            continue;
        struct rule rule = document_scan(document, id, place);
        struct atom *head = arena_array(signature->arena, struct atom, predicate->arity);
        for (uint32_t column = 0; column < predicate->arity; column++)
            head[column] = atom_over(top, 1, &rule.body->terms[column]);
        rule.head = head;
        rule.head_count = predicate->arity;
        vector_push(signature->arena, &document->rules, rule);
    }
}

static void apply_top(struct document *document) {
    predicate_id top = signature_find_predicate(document->signature, slice_of(document->top));
    for (size_t i = 0; i < document_list_count(document); i++)
        drop_top_atoms(document->signature->arena, document_list(document, i), top);
    if (!document->parent)
        define_top(document, top);
}

void reader_finish(struct document *document) {
    bare_tests_resolve(document);
    for (size_t i = 0; i < document->exports.count; i++)
        add_export(document, &document->exports.items[i]);
    if (document->top)
        apply_top(document);
    /* Values flow over the rules' bridges, and a query's numerals do not outlast its rewriting. */
    if (!document->parent)
        graph_forms_join(document);
    numbers_respell(document);
    if (document->parent)
        graph_forms_join(document);
}
