#include "transforms/syntax/terms.h"

#include "base/rdf_terms.h"
#include "transforms/syntax/diagnostic.h"

static struct slice join(struct arena *arena, struct slice first, struct slice second) {
    struct text text = {0};
    text_append(arena, &text, first.bytes, first.length);
    text_append(arena, &text, second.bytes, second.length);
    return (struct slice){text.bytes, text.length};
}

static struct slice without_first(struct slice text, size_t count) {
    return (struct slice){text.bytes + count, text.length - count};
}

/* Queries may use the prefixes of the rules; otherwise each file stands alone. */
static const struct slice *find_prefix(const struct parser *parser, struct slice name) {
    const struct slice *iri = prefixes_find(&parser->prefixes, name);
    if (iri || parser->role != READ_QUERIES)
        return iri;
    const struct document *rules = parser->document->parent;
    return prefixes_find(rules ? &rules->prefixes : &parser->document->prefixes, name);
}

static void set_prefix(struct arena *arena, struct prefixes *prefixes, struct slice name,
                       struct slice iri) {
    uint32_t number = interner_add(arena, &prefixes->names, name.bytes, name.length);
    if (number == prefixes->iris.count)
        vector_push(arena, &prefixes->iris, iri);
    prefixes->iris.items[number] = iri;
}

/* What a word or an IRI names. A relative IRI that no base completes is just its text. */
struct name {
    struct slice text;
    bool is_iri;
};

static struct name resolve_relative(const struct parser *parser, struct slice text) {
    if (parser->base.length && !rdf_has_scheme(text))
        text = rdf_resolve(parser->scratch, &(struct text){0}, parser->base, text);
    return (struct name){text, rdf_has_scheme(text)};
}

/* A bare name is no reference: it follows the base as a local name follows its prefix. */
static struct name extend_base(const struct parser *parser, struct slice text) {
    if (parser->base.length)
        text = join(parser->scratch, parser->base, text);
    return (struct name){text, rdf_has_scheme(text)};
}

/* In the native syntax such a name is valid as text, which no RDF data will match. */
static void warn_if_well_known(struct parser *parser, const struct token *token,
                               struct slice prefix) {
    static const char *const KNOWN[][2] = {{"rdf:", "1999/02/22-rdf-syntax-ns#"},
                                           {"rdfs:", "2000/01/rdf-schema#"},
                                           {"owl:", "2002/07/owl#"},
                                           {"xsd:", "2001/XMLSchema#"}};
    for (unsigned i = 0; i < sizeof KNOWN / sizeof *KNOWN; i++) {
        if (!slices_equal(prefix, slice_of(KNOWN[i][0])) || (parser->missed_prefixes >> i & 1))
            continue;
        parser->missed_prefixes |= 1U << i;
        job_say(parser->scratch->job, QUARRY_WARNING,
                "%s: warning: %s has no @prefix, so this is text and not an IRI; write @prefix %s "
                "<http://www.w3.org/%s> . before it, or put it in quotes",
                place_text(parser->scratch, token->place), KNOWN[i][0], KNOWN[i][0], KNOWN[i][1]);
    }
}

static struct name resolve_name(struct parser *parser, const struct token *token) {
    bool native = language_is_native(parser->lexer.language);
    if (token->kind == TOKEN_STRING)
        return (struct name){token_decode(parser->scratch, token), false};
    if (token->kind == TOKEN_IRI)
        return resolve_relative(parser, token_decode(parser->scratch, token));
    const char *colon = memchr(token->text.bytes, ':', token->text.length);
    if (!colon)
        return native ? (struct name){token->text, false} : extend_base(parser, token->text);

    size_t prefix_length = (size_t)(colon + 1 - token->text.bytes);
    const struct slice *iri = find_prefix(parser, (struct slice){token->text.bytes, prefix_length});
    if (!iri && native && prefix_length > 1) {
        warn_if_well_known(parser, token, (struct slice){token->text.bytes, prefix_length});
        return (struct name){token->text, false};
    }
    if (!iri)
        parser_refuse(parser, token, "has an unknown prefix; declare it with @prefix");
    struct slice local = without_first(token_decode(parser->scratch, token), prefix_length);
    return resolve_relative(parser, join(parser->scratch, *iri, local));
}

static struct slice name_value(const struct parser *parser, struct name name) {
    return name.is_iri ? rdf_iri(parser->scratch, &(struct text){0}, name.text) : name.text;
}

struct slice terms_predicate_name(struct parser *parser, const struct token *token) {
    return value_display(name_value(parser, resolve_name(parser, token)));
}

static bool next_is_iri(const struct parser *parser) {
    return parser->token.kind == TOKEN_IRI || parser->token.kind == TOKEN_WORD;
}

static struct slice read_literal(struct parser *parser, const struct token *token) {
    struct slice lexical = token_decode(parser->scratch, token);
    struct slice language = {0};
    struct slice datatype = {0};
    if (parser->token.kind == TOKEN_AT_WORD) {
        language = without_first(parser_take(parser).text, 1);
    } else if (parser_accept(parser, TOKEN_DATATYPE)) {
        if (!next_is_iri(parser))
            parser_unexpected(parser, "the IRI of a datatype");
        struct token type = parser_take(parser);
        struct name name = resolve_name(parser, &type);
        if (!name.is_iri)
            parser_refuse(parser, &type, "is not an absolute IRI; is a @prefix missing?");
        datatype = name.text;
    } else {
        return lexical;
    }
    return rdf_literal(parser->scratch, &(struct text){0}, lexical, language, datatype);
}

static bool is_null_label(const struct token *token) {
    return token->kind == TOKEN_WORD && token->text.length > 2 && token->text.bytes[0] == '_' &&
           token->text.bytes[1] == ':';
}

/* Numbers and truth values are never completed by a base. */
static bool is_bare_literal(const struct parser *parser, const struct token *token) {
    return token->kind == TOKEN_WORD && !language_is_native(parser->lexer.language) &&
           (strchr("0123456789+-.", token->text.bytes[0]) || token_is(token, "true") ||
            token_is(token, "false"));
}

static struct slice read_value(struct parser *parser, const struct token *token) {
    if (token->kind == TOKEN_STRING)
        return read_literal(parser, token);
    if (token->kind == TOKEN_PARAMETER) {
        parser->statement.parameter = *token;
        return join(parser->scratch, (struct slice){&(char){(char)VALUE_RDF_MARK}, 1}, token->text);
    }
    if (is_bare_literal(parser, token))
        return rdf_number(parser->scratch, &(struct text){0}, token->text);
    if (!is_null_label(token))
        return name_value(parser, resolve_name(parser, token));
    parser->statement.null = *token;
    return join(parser->scratch, (struct slice){&(char){(char)VALUE_NULL_MARK}, 1}, token->text);
}

static bool is_dlgp_variable(const struct token *token) {
    char first = token->text.bytes[0];
    return ((first >= 'A' && first <= 'Z') || first == '_') &&
           !memchr(token->text.bytes, ':', token->text.length);
}

/* Remembers the other spelling of a bare number, which the data may have. */
static void note_numeral(struct parser *parser, const struct token *token, constant_id constant) {
    if (token->kind != TOKEN_WORD || !strchr("0123456789+-.", token->text.bytes[0]))
        return;
    struct signature *signature = parser->document->signature;
    struct slice canonical = rdf_number(parser->scratch, &(struct text){0}, token->text);
    if (slices_equal(canonical, token->text))
        return;
    bool is_as_written = slices_equal(signature_constant(signature, constant), token->text);
    struct written_numeral numeral = {constant, is_as_written ? canonical : token->text};
    vector_push(parser->statement.arena, &parser->statement.numerals, numeral);
}

struct term terms_read(struct parser *parser, const struct token *token) {
    struct statement *statement = &parser->statement;
    enum language language = parser->lexer.language;
    if (token->kind == TOKEN_VARIABLE || (token->kind == '?' && language != LANGUAGE_DLGP))
        return statement_variable(statement, token, without_first(token->text, 1),
                                  language == LANGUAGE_RLS ? QUANTIFIER_UNIVERSAL
                                                           : QUANTIFIER_IMPLICIT);
    if (token->kind == '?' && language == LANGUAGE_DLGP)
        parser_refuse(parser, token, "starts a query in DLGP; a variable starts in upper case");
    if (token->kind == TOKEN_EXISTENTIAL)
        return statement_variable(statement, token, without_first(token->text, 1),
                                  QUANTIFIER_EXISTENTIAL);
    if (language != LANGUAGE_NATIVE && token_is(token, "_"))
        return statement_variable(statement, token, without_first(token->text, 1),
                                  QUANTIFIER_UNIVERSAL);
    if (language == LANGUAGE_DLGP && token->kind == TOKEN_WORD && is_dlgp_variable(token)) {
        if (memchr(token->text.bytes, '-', token->text.length))
            parser_refuse(parser, token, "is not a variable: arithmetic is not supported");
        return statement_variable(statement, token, token->text, QUANTIFIER_IMPLICIT);
    }
    struct slice value = read_value(parser, token);
    constant_id constant = signature_add_constant(parser->document->signature, value);
    note_numeral(parser, token, constant);
    return term_constant(constant);
}

static struct slice read_namespace_iri(struct parser *parser) {
    if (parser->token.kind != TOKEN_IRI)
        parser_unexpected(parser, "an IRI in angle brackets");
    struct token token = parser_take(parser);
    struct slice iri = resolve_name(parser, &token).text;
    parser_accept(parser, '.');
    return (struct slice){arena_text(parser->document->signature->arena, iri.bytes, iri.length),
                          iri.length};
}

bool terms_read_namespace(struct parser *parser, const struct token *directive) {
    if (token_is(directive, "@base")) {
        parser->base = read_namespace_iri(parser);
        return true;
    }
    if (!token_is(directive, "@prefix"))
        return false;
    struct slice name = parser->token.text;
    if (parser->token.kind != TOKEN_WORD ||
        memchr(name.bytes, ':', name.length) != name.bytes + name.length - 1)
        parser_unexpected(parser, "a prefix such as ex:");
    parser_take(parser);
    struct slice iri = read_namespace_iri(parser);
    set_prefix(parser->statement.arena, &parser->prefixes, name, iri);
    if (parser->role == READ_RULES || parser->document->parent)
        set_prefix(parser->document->signature->arena, &parser->document->prefixes, name, iri);
    return true;
}
