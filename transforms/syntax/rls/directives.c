#include "transforms/syntax/rls/directives.h"

#include <stdlib.h>

#include "transforms/program/rules.h"
#include "transforms/syntax/rls/parameters.h"
#include "transforms/syntax/terms.h"

/* What stands between the braces of @import or @export. */
struct attributes {
    struct slice resource;
    char delimiter;
    bool has_header, is_unquoted;
    VECTOR(enum column_type) format; /* of the file's columns; empty if not given */
    VECTOR(bool) strings;            /* likewise: whether the format is string */
    VECTOR(struct kind_set) kinds;   /* of the columns that are kept */
    VECTOR(uint32_t) kept;           /* the columns that are not skipped */
};

/* A string or an IRI, which may be computed. No base completes it. */
static struct slice read_string(struct parser *parser) {
    if (parser->token.kind == TOKEN_IRI) {
        struct token token = parser_take(parser);
        return token_decode(parser->scratch, &token);
    }
    struct operand operand = rls_read_constant(parser, 0);
    return scalar_inner_text(
        signature_constant(parser->document->signature, operand.expression.term.id));
}

static struct slice read_resource(struct parser *parser) {
    struct token token = parser->token;
    struct slice resource = read_string(parser);
    if (memmem(resource.bytes, resource.length, "://", 3))
        parser_refuse(parser, &token, "is a web resource; download it and name the file");
    if (memchr(resource.bytes, '\0', resource.length))
        parser_refuse(parser, &token, "is not a file name");
    return resource;
}

static void read_column_format(struct parser *parser, struct attributes *attributes) {
    struct token token = parser_expect(parser, TOKEN_WORD, "a column format");
    enum column_type type = COLUMN_TEXT;
    if (token_is(&token, "int"))
        type = COLUMN_INTEGER;
    else if (token_is(&token, "double"))
        type = COLUMN_DOUBLE;
    else if (!token_is(&token, "any") && !token_is(&token, "string") && !token_is(&token, "skip"))
        parser_refuse(parser, &token,
                      "is not supported as a column format; use any, string, int, double or skip");
    struct kind_set kinds = type == COLUMN_INTEGER       ? kinds_stated(KIND_INTEGER)
                            : type == COLUMN_DOUBLE      ? kinds_stated(KINDS_DOUBLE)
                            : token_is(&token, "string") ? kinds_stated(KINDS_STRING)
                                                         : (struct kind_set){KINDS_CELL, 0};
    if (!token_is(&token, "skip")) {
        vector_push(parser->statement.arena, &attributes->kept, (uint32_t)attributes->format.count);
        vector_push(parser->statement.arena, &attributes->kinds, kinds);
    }
    vector_push(parser->document->signature->arena, &attributes->format, type);
    vector_push(parser->document->signature->arena, &attributes->strings,
                token_is(&token, "string"));
}

static void read_format(struct parser *parser, struct attributes *attributes) {
    bool is_tuple = parser_accept(parser, '(');
    do
        read_column_format(parser, attributes);
    while (is_tuple && parser_accept(parser, ',') && parser->token.kind != ')');
    if (is_tuple)
        parser_expect(parser, ')', "',' or ')'");
}

static bool read_truth(struct parser *parser) {
    struct token token = parser->token;
    struct slice value = read_string(parser);
    if (!slices_equal(value, slice_of("true")) && !slices_equal(value, slice_of("false")))
        parser_refuse(parser, &token, "is neither true nor false");
    return value.bytes[0] == 't';
}

static void read_attribute(struct parser *parser, struct attributes *attributes) {
    struct token key = parser_take(parser);
    parser_expect(parser, '=', "'='");
    struct token value = parser->token;
    if (token_is(&key, "resource")) {
        attributes->resource = read_resource(parser);
    } else if (token_is(&key, "format")) {
        read_format(parser, attributes);
    } else if (token_is(&key, "compression")) {
        read_string(parser); /* the data itself tells */
    } else if (token_is(&key, "delimiter")) {
        struct slice delimiter = read_string(parser);
        if (delimiter.length != 1 || strchr("\"\r\n", delimiter.bytes[0]))
            parser_refuse(parser, &value, "is not a delimiter: give one ASCII character");
        attributes->delimiter = delimiter.bytes[0];
    } else if (token_is(&key, "ignore_headers")) {
        attributes->has_header = read_truth(parser);
    } else if (token_is(&key, "quoting")) {
        attributes->is_unquoted = !read_truth(parser);
    } else {
        parser_refuse(parser, &key,
                      "is not supported as an attribute; Quarry knows resource, format, "
                      "delimiter, compression, quoting and ignore_headers");
    }
}

struct file_format {
    const char *name;   /* Nemo's */
    const char *loader; /* Rulewerk's, or "" */
    const char *suffix;
    char delimiter;
};

static const struct file_format *read_file_format(struct parser *parser, bool is_loader) {
    static const struct file_format FORMATS[] = {
        {"csv", "load-csv", ".csv", ','}, {"tsv", "load-tsv", ".tsv", '\t'},
        {"dsv", "", ".dsv", 0},           {"rdf", "load-rdf", ".nt", 0},
        {"ntriples", "", ".nt", 0},       {"turtle", "", ".ttl", 0},
        {"rdfxml", "", ".rdf", 0},
    };
    struct token token = parser_expect(parser, TOKEN_WORD, "a file format");
    for (size_t i = 0; i < sizeof FORMATS / sizeof *FORMATS; i++)
        if (token_is(&token, is_loader ? FORMATS[i].loader : FORMATS[i].name))
            return &FORMATS[i];
    parser_refuse(parser, &token,
                  is_loader ? "is not supported as a source; use load-csv or load-rdf"
                            : "is not supported as a format; use csv, tsv, dsv, rdf, ntriples, "
                              "turtle or rdfxml");
}

/* Reads `, ?name = value` after the braces, whose attributes need the values. */
static struct parser_mark read_bindings_ahead(struct parser *parser) {
    struct parser_mark start = parser_mark(parser);
    while (parser->token.kind != TOKEN_END && parser_take(parser).kind != '}')
        continue;
    while (parser_accept(parser, ',')) {
        if (parser->token.kind != TOKEN_VARIABLE)
            parser_unexpected(parser, "a binding such as ?x = 1");
        rls_read_binding(parser);
    }
    struct parser_mark end = parser_mark(parser);
    parser_return(parser, start);
    return end;
}

/* Reads `:- format{...}`. */
static const struct file_format *read_file(struct parser *parser, struct attributes *attributes) {
    parser_expect(parser, TOKEN_IF, "':-'");
    const struct file_format *format = read_file_format(parser, false);
    parser_expect(parser, '{', "'{'");
    struct parser_mark end = read_bindings_ahead(parser);
    while (parser->token.kind == TOKEN_WORD) {
        read_attribute(parser, attributes);
        if (!parser_accept(parser, ','))
            break;
    }
    parser_expect(parser, '}', "',' or '}'");
    parser_return(parser, end);
    rls_forget_variables(parser);
    return format;
}

static bool holds_triples(const struct file_format *format) {
    return !format->delimiter && strcmp(format->name, "dsv") != 0;
}

static void add_import(struct parser *parser, const struct token *token, struct slice name,
                       const struct file_format *format, const struct attributes *attributes) {
    struct arena *arena = parser->document->signature->arena;
    if (holds_triples(format))
        parser_declare(parser, token, name, 3, NULL);
    const char *file =
        attributes->resource.bytes
            ? arena_text(arena, attributes->resource.bytes, attributes->resource.length)
            : arena_format(arena, "%.*s%s", (int)token->text.length, token->text.bytes,
                           format->suffix);
    if (!*file)
        parser_refuse(parser, token, "cannot be imported from standard input; name a file");
    /* The loader goes by the suffix, and would take any other for CSV. */
    if (holds_triples(format) && !strcasestr(file, ".nt") && !strcasestr(file, ".ttl") &&
        !strcasestr(file, ".rdf") && !strcasestr(file, ".owl"))
        parser_refuse(parser, token,
                      "must come from a .nt, .ttl, .rdf or .owl file: quads cannot be imported");
    const char *rule_file = token->place.source->name;
    const char *slash = *file == '/' ? NULL : strrchr(rule_file, '/');
    struct import import = {
        .predicate = arena_text(arena, name.bytes, name.length),
        .path = arena_format(arena, "%.*s%s", slash ? (int)(slash + 1 - rule_file) : 0, rule_file,
                             file),
        .delimiter = (char)(attributes->delimiter ? attributes->delimiter : format->delimiter),
        .has_header = attributes->has_header,
        .is_unquoted = attributes->is_unquoted,
        .string_columns = attributes->strings.items,
        .place = parser->statement.place};
    vector_push(arena, &parser->document->imports, import);
}

static void note_kinds(struct parser *parser, struct slice name, const struct file_format *format,
                       const struct attributes *attributes) {
    name.bytes = arena_text(parser->statement.arena, name.bytes, name.length);
    struct imported import = {name,
                              parser->document->imports.count,
                              {holds_triples(format) ? KINDS_RDF : KINDS_CELL, 0},
                              (uint32_t)attributes->format.count,
                              attributes->kinds.items,
                              attributes->kept.items};
    kinds_add_import(parser->rls->kinds, import);
}

/* Adds a rule that copies the kept columns to `name`. Returns the predicate that has them all. */
static struct slice skip_columns(struct parser *parser, const struct token *token,
                                 struct slice name, const struct attributes *attributes) {
    struct signature *signature = parser->document->signature;
    struct arena *arena = signature->arena;
    struct text whole = {0};
    text_format(parser->scratch, &whole, "%.*s (import %zu)", (int)name.length, name.bytes,
                parser->document->imports.count + 1);
    struct slice whole_name = {whole.bytes, whole.length};
    predicate_id source =
        document_predicate(parser->document, whole_name, (uint32_t)attributes->format.count, token);

    uint32_t arity = (uint32_t)attributes->kept.count;
    struct term *terms = arena_array(arena, struct term, arity);
    enum column_type *types = arena_array(arena, enum column_type, arity);
    for (uint32_t i = 0; i < arity; i++) {
        terms[i] = term_variable(attributes->kept.items[i]);
        types[i] = attributes->format.items[terms[i].id];
    }
    parser_declare(parser, token, name, arity, types);
    struct atom head = atom_over(signature_find_predicate(signature, name), arity, terms);
    struct rule rule = document_scan(parser->document, source, parser->statement.place);
    vector_push(arena, &parser->document->rules, rule_with_head(arena, rule, head));
    return whole_name;
}

static void read_import(struct parser *parser) {
    struct token token = parser->token;
    if (token.kind == TOKEN_STRING)
        parser_refuse(parser, &token, "is another rule file; give it with --rules instead");
    struct slice name = parser_predicate_name(parser);
    struct attributes attributes = {0};
    const struct file_format *format = read_file(parser, &attributes);
    parser_check_arity(parser, &token, attributes.format.count);
    note_kinds(parser, name, format, &attributes);
    if (attributes.kept.count < attributes.format.count)
        name = skip_columns(parser, &token, name, &attributes);
    if (attributes.format.count)
        parser_declare(parser, &token, name, (uint32_t)attributes.format.count,
                       attributes.format.items);
    add_import(parser, &token, name, format, &attributes);
}

/* Rulewerk's `p[2]: load-csv("file")`. */
static void read_source(struct parser *parser) {
    struct token token = parser->token;
    struct slice name = parser_predicate_name(parser);
    parser_expect(parser, '[', "'[' and the arity");
    char *rest = NULL;
    size_t arity =
        strtoul(arena_text(parser->scratch, parser->token.text.bytes, parser->token.text.length),
                &rest, 10);
    if (parser->token.kind != TOKEN_WORD || *rest)
        parser_unexpected(parser, "the arity");
    parser_take(parser);
    parser_check_arity(parser, &token, arity);
    parser_declare(parser, &token, name, (uint32_t)arity, NULL);
    parser_expect(parser, ']', "']'");
    parser_expect(parser, ':', "':'");
    const struct file_format *format = read_file_format(parser, true);
    parser_expect(parser, '(', "'('");
    struct attributes attributes = {.resource = read_resource(parser)};
    parser_expect(parser, ')', "')'");
    note_kinds(parser, name, format, &attributes);
    add_import(parser, &token, name, format, &attributes);
}

static void read_output(struct parser *parser) {
    struct arena *arena = parser->document->signature->arena;
    struct token token = parser->token;
    struct slice name = parser_predicate_name(parser);
    struct export export = {arena_text(arena, name.bytes, name.length),
                            arena_text(arena, token.text.bytes, token.text.length), token.place};
    vector_push(arena, &parser->document->exports, export);
}

/* The caller says where answers go, and how they are written. */
static void read_export(struct parser *parser) {
    struct token token = parser->token;
    struct attributes attributes = {0};
    read_output(parser);
    read_file(parser, &attributes);
    for (size_t i = 0; i < attributes.format.count; i++) {
        if (i >= attributes.kinds.count || attributes.kinds.items[i].stated) {
            token_warn(parser->scratch, &token,
                       "is written whole; Nemo would leave out the columns and rows that do not "
                       "fit the export's format");
            break;
        }
    }
}

void rls_read_directive(struct parser *parser) {
    struct token directive = parser_take(parser);
    if (terms_read_namespace(parser, &directive))
        return;
    if (token_is(&directive, "@import")) {
        parser_require_rules(parser, "an import");
        read_import(parser);
    } else if (token_is(&directive, "@source")) {
        parser_require_rules(parser, "an import");
        read_source(parser);
    } else if (token_is(&directive, "@export")) {
        read_export(parser);
    } else if (token_is(&directive, "@parameter")) {
        if (parser->token.kind != TOKEN_PARAMETER)
            parser_unexpected(parser, "a parameter such as $name");
        rls_read_binding(parser);
    } else if (token_is(&directive, "@output")) {
        do
            read_output(parser);
        while (parser_accept(parser, ','));
    } else {
        parser_refuse(
            parser, &directive,
            "is not supported; Quarry knows @prefix, @base, @import, @source, @export, @parameter "
            "and @output");
    }
    parser_expect(parser, '.', "'.'");
}
