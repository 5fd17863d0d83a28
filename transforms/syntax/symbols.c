#include "transforms/syntax/symbols.h"

#include "transforms/syntax/diagnostic.h"

static void check_name(struct arena *arena, struct slice name, const struct token *token) {
    if (name.length == 0 || memchr(name.bytes, '\0', name.length))
        diagnostic_throw(arena, token->place, token->text.length,
                         "a name cannot be empty or hold a NUL character");
}

static void check_arity(struct arena *arena, const struct predicate *known, uint32_t arity,
                        const struct token *token) {
    if (known->arity != arity)
        diagnostic_throw(arena, token->place, token->text.length,
                         "%.200s has %u argument%s here but %u at %s", known->name, arity,
                         arity == 1 ? "" : "s", known->arity, place_text(arena, known->place));
}

predicate_id document_predicate(struct document *document, struct slice name, uint32_t arity,
                                const struct token *token) {
    struct arena *arena = document->signature->arena;
    predicate_id known = signature_find_predicate(document->signature, name);
    if (known != NO_ID) {
        check_arity(arena, signature_predicate(document->signature, known), arity, token);
        return known;
    }
    check_name(arena, name, token);
    struct predicate predicate = {
        .name = arena_text(arena, name.bytes, name.length), .arity = arity, .place = token->place};
    return signature_add_predicate(document->signature, predicate);
}

struct query *document_query(struct document *document, struct slice name, uint32_t arity,
                             const struct token *token) {
    struct arena *arena = document->signature->arena;
    check_name(arena, name, token);
    uint32_t number = interner_add(arena, &document->query_names, name.bytes, name.length);
    if (number == document->queries.count) {
        struct query query = {.name = document->query_names.keys.items[number].bytes,
                              .arity = arity};
        vector_push(arena, &document->queries, query);
    }
    struct query *query = &document->queries.items[number];
    if (query->rules.count) {
        struct predicate known = {
            .name = query->name, .arity = query->arity, .place = query->rules.items[0].place};
        check_arity(arena, &known, arity, token);
    }
    return query;
}

struct rule document_scan(const struct document *document, predicate_id predicate,
                          struct place place) {
    uint32_t arity = signature_predicate(document->signature, predicate)->arity;
    struct term *terms = arena_array(document->signature->arena, struct term, arity);
    for (uint32_t i = 0; i < arity; i++)
        terms[i] = term_variable(i);
    struct atom *body = arena_new(document->signature->arena, struct atom);
    *body = atom_over(predicate, arity, terms);
    return (struct rule){.body = body, .body_count = 1, .variable_count = arity, .place = place};
}
