#include "transforms/syntax/reader.h"

#include <strings.h>

#include "transforms/syntax/parser.h"
#include "transforms/syntax/souffle/souffle.h"

enum { STATEMENTS_PER_POLL = 1024 };

struct document *document_create(struct arena *arena, const struct document *parent) {
    struct document *document = arena_new(arena, struct document);
    document->signature = signature_create(arena, parent ? parent->signature : NULL);
    document->parent = parent;
    document->top = parent ? parent->top : NULL;
    return document;
}

static enum language language_of(const char *name, enum reader_role role) {
    const char *suffix = strrchr(name, '.');
    if (role == READ_SCHEMA)
        return LANGUAGE_SCHEMA;
    if (suffix && (strcasecmp(suffix, ".dlgp") == 0 || strcasecmp(suffix, ".dlp") == 0))
        return LANGUAGE_DLGP;
    return suffix && strcasecmp(suffix, ".rls") == 0 ? LANGUAGE_RLS : LANGUAGE_NATIVE;
}

static void read_statements(struct document *document, const struct source *source,
                            enum reader_role role) {
    static void (*const READERS[])(struct parser *) = {[LANGUAGE_NATIVE] = native_statement,
                                                       [LANGUAGE_SCHEMA] = schema_statement,
                                                       [LANGUAGE_DLGP] = dlgp_statement,
                                                       [LANGUAGE_RLS] = rls_statement};
    struct arena *arena = arena_child(document->signature->arena);
    struct parser parser = {.document = document,
                            .role = role,
                            .scratch = arena_child(arena),
                            .lexer = lexer_start(arena, source, language_of(source->name, role)),
                            .statement = {.document = document, .arena = arena}};
    parser.statement.language = parser.lexer.language;
    parser_take(&parser);
    for (size_t count = 1; parser.token.kind != TOKEN_END; count++) {
        statement_begin(&parser.statement, parser.token.place);
        READERS[parser.lexer.language](&parser);
        arena_reset(parser.scratch);
        if (count % STATEMENTS_PER_POLL == 0)
            job_check(arena->job);
    }
    arena_release(arena);
}

struct trial {
    struct document *document;
    const struct source *source;
    enum reader_role role;
};

static void try_reading(void *context) {
    const struct trial *trial = context;
    read_statements(trial->document, trial->source, trial->role);
}

/* The native syntax is for files of any name, so it keeps those .dl files that it can read, unless
 * that takes an #include for a comment. */
static bool is_souffle(const struct document *document, const struct source *source,
                       enum reader_role role) {
    const char *suffix = strrchr(source->name, '.');
    if (role == READ_SCHEMA || !suffix || strcasecmp(suffix, ".dl") != 0 || source->length == 0)
        return false;
    if (memmem(source->text, source->length, "#include \"", strlen("#include \"")))
        return true;
    struct arena *scratch = arena_child(document->signature->arena);
    struct trial trial = {document_create(scratch, document->parent), source, role};
    quarry_status status = job_try(scratch->job, try_reading, &trial);
    if (status != QUARRY_OK && status != QUARRY_INPUT)
        job_unwind(scratch->job);
    if (status == QUARRY_INPUT)
        job_forget(scratch->job);
    arena_release(scratch);
    return status == QUARRY_INPUT;
}

void reader_read(struct document *document, const struct source *source, enum reader_role role) {
    if (!is_souffle(document, source, role))
        read_statements(document, source, role);
    else if (role == READ_RULES)
        souffle_read(document, source);
    else
        job_throw(document->signature->arena->job, QUARRY_INPUT,
                  "%s:1:1: error: give a program of Soufflé with --rules; its .output directives "
                  "are its queries",
                  source->name);
}
