/* What has to wait until all files are read: exports, DLGP's @top, and the spelling of numbers. */
#include "base/number.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/reader.h"
#include "transforms/syntax/statement.h"

/* The rules, the constraints, and each query. */
static size_t rule_list_count(const struct document *document) {
    return 2 + document->queries.count;
}

static rule_list *rule_list_at(struct document *document, size_t index) {
    if (index < 2)
        return index ? &document->constraints : &document->rules;
    return &document->queries.items[index - 2].rules;
}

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
    struct atom goal = {PREDICATE_GOAL, rule.body->arity, rule.body->terms};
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
            bound[at.variable] |= rule->body[at.atom].predicate != top;
        atom_list kept = {0};
        for (uint32_t j = 0; j < rule->body_count; j++) {
            const struct atom *atom = &rule->body[j];
            if (atom->predicate != top ||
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
            head[column] = (struct atom){top, 1, &rule.body->terms[column]};
        rule.head = head;
        rule.head_count = predicate->arity;
        vector_push(signature->arena, &document->rules, rule);
    }
}

static void apply_top(struct document *document) {
    predicate_id top = signature_find_predicate(document->signature, slice_of(document->top));
    for (size_t i = 0; i < rule_list_count(document); i++)
        drop_top_atoms(document->signature->arena, rule_list_at(document, i), top);
    if (!document->parent)
        define_top(document, top);
}

/* A constant that is no number stays: it matches no stored value. */
static void respell(struct signature *signature, struct arena *scratch, struct term *term,
                    predicate_id predicate, uint32_t column) {
    const enum column_type *types = signature_predicate(signature, predicate)->column_types;
    if (term->kind != TERM_CONSTANT || !types || types[column] == COLUMN_TEXT)
        return;
    struct slice value = signature_constant(signature, term->id);
    if (number_is_plain(value))
        return;
    char *canonical = arena_allocate(scratch, value.length + NUMBER_GROWTH, 1);
    size_t length = number_canonical(value, types[column], canonical);
    if (length)
        term->id = signature_add_constant(signature, (struct slice){canonical, length});
    arena_reset(scratch);
}

/* Nothing shares the document's terms yet, so they may change in place. */
static void respell_atoms(struct signature *signature, struct arena *scratch,
                          const struct atom *atoms, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (uint32_t column = 0; column < atoms[i].arity; column++)
            respell(signature, scratch, (struct term *)&atoms[i].terms[column], atoms[i].predicate,
                    column);
}

/* Respelling may have made both sides of an equality the same. */
static void drop_trivial_equalities(struct rule *rule) {
    struct atom *body = (struct atom *)rule->body;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (!atom_is_equality(&body[i]) || !term_equal(&body[i].terms[0], &body[i].terms[1]))
            body[kept++] = body[i];
    rule->body_count = kept;
}

static void respell_numbers(struct document *document) {
    struct signature *signature = document->signature;
    struct arena *scratch = arena_child(signature->arena);
    for (size_t i = 0; i < document->equated_constants.count; i++) {
        struct equated_constant equated = document->equated_constants.items[i];
        respell(signature, scratch, equated.term, equated.predicate, equated.column);
    }
    respell_atoms(signature, scratch, document->facts.items, document->facts.count);
    for (size_t i = 0; i < rule_list_count(document); i++) {
        const rule_list *rules = rule_list_at(document, i);
        for (size_t j = 0; j < rules->count; j++) {
            struct rule *rule = &rules->items[j];
            respell_atoms(signature, scratch, rule->head, rule->head_count);
            respell_atoms(signature, scratch, rule->body, rule->body_count);
            drop_trivial_equalities(rule);
        }
    }
    arena_release(scratch);
}

void reader_finish(struct document *document) {
    for (size_t i = 0; i < document->exports.count; i++)
        add_export(document, &document->exports.items[i]);
    if (document->top)
        apply_top(document);
    respell_numbers(document);
}
