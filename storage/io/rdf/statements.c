#include "storage/io/rdf/statements.h"

#include <stdio.h>

#include "base/rdf_terms.h"
#include "base/utf8.h"
#include "storage/io/input.h"

enum { FAULT_BYTES = 400, FIRST_CAPACITY = 64 };

const char RDF_TOO_LONG[] = "a value is longer than 16 MiB";
const char RDF_HOLDS_NUL[] = "a value cannot hold the NUL character (\\u0000); remove it";

void statements_reset(struct rdf_statements *statements, struct job *job, struct slice scope) {
    arena_reset(&statements->arena);
    statements->arena.job = job;
    *statements = (struct rdf_statements){.arena = statements->arena,
                                          .scope = scope,
                                          .items = statements->items,
                                          .capacity = statements->capacity};
}

void statements_free(struct rdf_statements *statements) {
    arena_release(&statements->arena);
    memory_free(statements->items);
    *statements = (struct rdf_statements){0};
}

void statements_fail(struct rdf_statements *statements, size_t offset, const char *format, ...) {
    if (statements->fault.cause)
        return;
    char cause[FAULT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    statements->fault =
        (struct rdf_fault){arena_text(&statements->arena, cause, strcspn(cause, "\n")), offset};
}

static struct slice spell_blank(struct rdf_statements *statements, struct slice label) {
    struct slice scope = statements->scope;
    size_t length = label.length + scope.length + strlen("?[ ]");
    char *value = arena_allocate(&statements->arena, length, 1), *at = value;
    *at++ = (char)VALUE_NULL_MARK;
    *at++ = '[';
    at = mempcpy(at, label.bytes, label.length);
    *at++ = ' ';
    at = mempcpy(at, scope.bytes, scope.length);
    *at = ']';
    return (struct slice){value, length};
}

struct slice statements_spell(struct rdf_statements *statements, const struct rdf_node *node) {
    struct arena *arena = &statements->arena;
    if (node->kind == RDF_BLANK)
        return spell_blank(statements, node->text);
    struct slice value =
        node->kind == RDF_IRI
            ? rdf_iri(arena, &statements->spelling, node->text)
            : rdf_literal(arena, &statements->spelling, node->text, node->language, node->datatype);
    return (struct slice){arena_copy(arena, value.bytes, value.length, 1), value.length};
}

void statements_grow(struct rdf_statements *statements) {
    size_t capacity = 2 * statements->capacity + FIRST_CAPACITY;
    struct rdf_statement *items =
        memory_resize(statements->arena.job, statements->items, capacity, sizeof *items);
    if (!items)
        job_unwind(statements->arena.job);
    statements->items = items;
    statements->capacity = capacity;
}

/* Spelling escapes a NUL, except in plain text. */
static const char *fault_in(struct slice value, const struct rdf_node *node) {
    /* Or the text could pass for a marked value. */
    if (node->text.length && (unsigned char)node->text.bytes[0] >= VALUE_NULL_MARK)
        return INPUT_NOT_UTF8;
    struct slice shown = value_display(value);
    size_t valid = utf8_valid_length(shown.bytes, shown.length);
    if (valid == shown.length)
        return value.length > MAX_VALUE_BYTES ? RDF_TOO_LONG : NULL;
    if (shown.bytes[valid] == '\xED' && valid + 1 < shown.length &&
        (shown.bytes[valid + 1] & 0xE0) == 0xA0)
        return "\\uD800 to \\uDFFF are halves of characters; write the whole, as in \\U0001F600";
    return shown.bytes[valid] ? INPUT_NOT_UTF8 : RDF_HOLDS_NUL;
}

void statements_add(struct rdf_statements *statements, const struct rdf_node *nodes,
                    size_t offset) {
    struct rdf_statement statement = {.offset = offset,
                                      .has_iri_object = nodes[RDF_OBJECT].kind == RDF_IRI};
    if (nodes[RDF_OBJECT].kind == RDF_LITERAL)
        statement.written = rdf_literal_kind(nodes[RDF_OBJECT].datatype);
    for (enum rdf_role role = RDF_SUBJECT; role < RDF_ROLE_COUNT; role++) {
        statement.values[role] = statements_spell(statements, &nodes[role]);
        const char *cause = fault_in(statement.values[role], &nodes[role]);
        if (cause)
            statements_fail(statements, offset, "%s", cause);
    }
    if (!statements->fault.cause)
        statements_push(statements, &statement);
}
