#include "tests/support/parse.h"

#include <string.h>

void parse_into(struct document *document, const char *name, const char *text,
                enum reader_role role) {
    struct source *source = arena_new(document->signature->arena, struct source);
    *source = (struct source){name, text, strlen(text)};
    reader_read(document, source, role);
}

struct document *parse_document(struct fixture *fixture, const char *rules, const char *queries) {
    struct document *document = document_create(&fixture->arena, NULL);
    parse_into(document, "rules.txt", rules, READ_RULES);
    if (queries)
        parse_into(document, "queries.txt", queries, READ_QUERIES);
    reader_finish(document);
    return document;
}

struct program parse_program(struct fixture *fixture, const char *rules, const char *queries) {
    const struct document *document = parse_document(fixture, rules, queries);
    struct program program = {document->signature, document->rules};
    for (size_t i = 0; i < document->queries.count; i++) {
        const rule_list *members = &document->queries.items[i].rules;
        for (size_t j = 0; j < members->count; j++)
            vector_push(&fixture->arena, &program.rules, members->items[j]);
    }
    return program;
}

const char *show_program(struct fixture *fixture, const struct program *program) {
    return program_to_text(&fixture->arena, program, "q");
}
