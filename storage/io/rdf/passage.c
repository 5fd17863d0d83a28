#include "storage/io/rdf/passage.h"

#include <serd/serd.h>
#include <stdio.h>

#include "base/ascii.h"
#include "base/rdf_terms.h"
#include "base/sizes.h"
#include "storage/io/input.h"

enum { FAULT_BYTES = 200, QUOTED_BYTES = 200, PAGE_BYTES = 4 << 10, HARMLESS_BYTES = 1 << 20 };
enum { DATATYPE = RDF_ROLE_COUNT, LANGUAGE, NODE_COUNT };

static const char NOT_WHOLE[] = "this is not a whole statement";
static const char NOT_LINE_BASED[] = "this is Turtle or TriG; end the file's name in .ttl or .trig";

/* Nothing may be thrown through serd, so its callbacks leave their arguments here, and catch. */
struct parsing {
    const struct passage *passage;
    struct rdf_statements *out;
    size_t given, inserted; /* the bytes of each kind that serd has had */
    bool is_exhausted;

    const SerdNode *nodes[NODE_COUNT];
    const char *complaint;
    struct text iris[LANGUAGE];
};

static void set_text(struct arena *arena, struct text *text, struct slice contents) {
    text->length = 0;
    text_append(arena, text, contents.bytes, contents.length);
}

static struct slice slice_of_text(const struct text *text) {
    return (struct slice){text->bytes, text->length};
}

static void declare_prefix(struct rdf_names *names, struct slice prefix, struct slice iri) {
    uint32_t number = interner_add(names->arena, &names->prefixes, prefix.bytes, prefix.length);
    if (number == names->iris.count)
        vector_push(names->arena, &names->iris, (struct text){0});
    set_text(names->arena, &names->iris.items[number], iri);
}

struct rdf_names *rdf_names_copy(struct arena *arena, const struct rdf_names *names) {
    struct rdf_names *copy = arena_new(arena, struct rdf_names);
    copy->arena = arena;
    set_text(arena, &copy->base, slice_of_text(&names->base));
    for (size_t i = 0; i < names->iris.count; i++)
        declare_prefix(copy, names->prefixes.keys.items[i], slice_of_text(&names->iris.items[i]));
    return copy;
}

static bool has_failed(const struct parsing *parsing) {
    return parsing->out->fault.cause || job_failed(parsing->out->arena.job);
}

/* serd tells its callbacks no position, so an exact one takes giving it a byte at a time. */
static size_t offset_of(const struct parsing *parsing) {
    return parsing->passage->origin + parsing->given - (parsing->given > 0);
}

static void fail(struct parsing *parsing, const char *cause) {
    statements_fail(parsing->out, offset_of(parsing), "%s", cause);
}

static SerdStatus attempt(struct parsing *parsing, void (*action)(void *parsing)) {
    if (!has_failed(parsing))
        job_try(parsing->out->arena.job, action, parsing);
    return has_failed(parsing) ? SERD_ERR_BAD_SYNTAX : SERD_SUCCESS;
}

static struct slice text_of(const SerdNode *node) {
    return node ? (struct slice){(const char *)node->buf, node->n_bytes} : slice_of("");
}

static struct slice expand(struct parsing *parsing, int role) {
    const struct rdf_names *names = parsing->passage->names;
    struct arena *arena = &parsing->out->arena;
    struct text *iri = &parsing->iris[role];
    struct slice text = text_of(parsing->nodes[role]);
    if (parsing->nodes[role]->type == SERD_URI)
        return names && !rdf_has_scheme(text)
                   ? rdf_resolve(arena, iri, slice_of_text(&names->base), text)
                   : text;
    const char *colon = memchr(text.bytes, ':', text.length);
    size_t length = colon ? (size_t)(colon - text.bytes) : 0;
    uint32_t prefix = names && colon ? interner_find(&names->prefixes, text.bytes, length) : NO_ID;
    if (prefix != NO_ID) {
        set_text(arena, iri, slice_of_text(&names->iris.items[prefix]));
        text_append(arena, iri, colon + 1, text.length - length - 1);
        return slice_of_text(iri);
    }
    statements_fail(parsing->out, offset_of(parsing), "%.*s %s",
                    (int)smaller(text.length, QUOTED_BYTES), text.bytes,
                    names && colon ? "has an unknown prefix; declare it with @prefix"
                                   : "is no IRI; write one between < and >");
    return text;
}

/* serd numbers the nodes of brackets b1, b2... anew in each passage. */
static struct slice label_of(struct parsing *parsing, int role) {
    struct slice label = text_of(parsing->nodes[role]);
    if (!parsing->passage->names || label.bytes[0] != 'b' || !ascii_is_digit(label.bytes[1]))
        return label;
    struct text *unique = &parsing->iris[role];
    set_text(&parsing->out->arena, unique, label);
    text_format(&parsing->out->arena, unique, "#%zx", parsing->passage->origin);
    return slice_of_text(unique);
}

static struct rdf_node node_of(struct parsing *parsing, int role) {
    const SerdNode *node = parsing->nodes[role];
    if (node->type == SERD_BLANK)
        return (struct rdf_node){RDF_BLANK, .text = label_of(parsing, role)};
    if (node->type != SERD_LITERAL)
        return (struct rdf_node){RDF_IRI, .text = expand(parsing, role)};
    return (struct rdf_node){RDF_LITERAL, text_of(node), text_of(parsing->nodes[LANGUAGE]),
                             parsing->nodes[DATATYPE] ? expand(parsing, DATATYPE) : slice_of("")};
}

static void add_statement(void *context) {
    struct parsing *parsing = context;
    struct rdf_node nodes[RDF_ROLE_COUNT];
    for (int role = RDF_SUBJECT; role < RDF_ROLE_COUNT; role++)
        nodes[role] = node_of(parsing, role);
    statements_add(parsing->out, nodes, offset_of(parsing));
}

static void complain(void *context) {
    struct parsing *parsing = context;
    fail(parsing, parsing->complaint);
}

static SerdStatus refuse(struct parsing *parsing, const char *complaint) {
    parsing->complaint = complaint;
    return attempt(parsing, complain);
}

static SerdStatus on_statement(void *context, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language) {
    struct parsing *parsing = context;
    const struct passage *passage = parsing->passage;
    if (rdf_is_line_based(passage->syntax) && (flags || (graph && passage->syntax != RDF_NQUADS)))
        return refuse(parsing, NOT_LINE_BASED);
    memcpy(parsing->nodes, (const SerdNode *[]){subject, predicate, object, datatype, language},
           sizeof parsing->nodes);
    return passage->skips_statements ? SERD_SUCCESS : attempt(parsing, add_statement);
}

static void declare(void *context) {
    struct parsing *parsing = context;
    struct rdf_names *names = parsing->passage->names;
    struct slice iri = expand(parsing, RDF_OBJECT);
    if (parsing->nodes[RDF_SUBJECT])
        declare_prefix(names, text_of(parsing->nodes[RDF_SUBJECT]), iri);
    else
        set_text(names->arena, &names->base, iri);
}

static SerdStatus on_prefix(void *context, const SerdNode *prefix, const SerdNode *iri) {
    struct parsing *parsing = context;
    if (!parsing->passage->may_declare)
        return refuse(parsing, parsing->passage->names ? "put this directive on a line of its own"
                                                       : NOT_LINE_BASED);
    parsing->nodes[RDF_SUBJECT] = prefix;
    parsing->nodes[RDF_OBJECT] = iri;
    return attempt(parsing, declare);
}

static SerdStatus on_base(void *context, const SerdNode *iri) {
    return on_prefix(context, NULL, iri);
}

/* The format is serd's own, and comes with its arguments. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
static SerdStatus on_error(void *context, const SerdError *error) {
    struct parsing *parsing = context;
    if (parsing->is_exhausted) {
        if (!parsing->passage->ending)
            refuse(parsing, NOT_WHOLE);
        return SERD_SUCCESS;
    }
    char cause[FAULT_BYTES];
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it cannot see that serd starts it. */
    vsnprintf(cause, sizeof cause, error->fmt, *error->args);
    refuse(parsing, strstr(cause, "UTF-8")                     ? INPUT_NOT_UTF8
                    : strstr(cause, "syntax does not support") ? NOT_LINE_BASED
                                                               : cause);
    return SERD_SUCCESS;
}
#pragma GCC diagnostic pop

/* After a failure the text ends, since serd overlooks some errors. */
static size_t give_bytes(void *page, size_t size, size_t count, void *context) {
    struct parsing *parsing = context;
    const struct passage *passage = parsing->passage;
    if (has_failed(parsing))
        return 0;
    char *at = page, *end = at + size * count;
    while (at < end) {
        const struct inserted_byte *next = parsing->inserted < passage->insertion_count
                                               ? &passage->insertions[parsing->inserted]
                                               : NULL;
        size_t left =
            (next ? next->offset - passage->origin : passage->text.length) - parsing->given;
        size_t length = left < (size_t)(end - at) ? left : (size_t)(end - at);
        at = mempcpy(at, passage->text.bytes + parsing->given, length);
        parsing->given += length;
        if (at == end || !next)
            break;
        *at++ = next->byte;
        parsing->inserted++;
    }
    parsing->is_exhausted = at < end;
    return (size_t)(at - (char *)page);
}

static int has_read_error(void *context) {
    (void)context;
    return 0;
}

void passage_parse(const struct passage *passage, struct rdf_statements *out) {
    static const SerdSyntax SYNTAXES[] = {[RDF_NTRIPLES] = SERD_NTRIPLES,
                                          [RDF_TURTLE] = SERD_TURTLE,
                                          [RDF_NQUADS] = SERD_NQUADS,
                                          [RDF_TRIG] = SERD_TRIG};
    struct job *job = out->arena.job;
    /* serd copies each term to a stack that it grows without a check. */
    if (passage->text.length > HARMLESS_BYTES &&
        !bytes_are_available(job, 3 * passage->text.length))
        job_unwind(job);
    struct parsing parsing = {.passage = passage, .out = out};
    SerdReader *reader = serd_reader_new(SYNTAXES[passage->syntax], &parsing, NULL, on_base,
                                         on_prefix, on_statement, NULL);
    if (!reader)
        job_throw(job, QUARRY_LIMIT, "error: out of memory");
    serd_reader_set_strict(reader, true);
    serd_reader_set_error_sink(reader, on_error, &parsing);
    SerdStatus status = serd_reader_read_source(reader, give_bytes, has_read_error, &parsing, NULL,
                                                passage->is_hasty ? PAGE_BYTES : 1);
    serd_reader_free(reader);
    job_check(job);
    if (passage->ending && parsing.is_exhausted)
        statements_fail(out, passage->origin + passage->text.length, "%s", passage->ending);
    /* Where it cannot make out the subject of a quad, serd stops without an error. */
    if (status > SERD_FAILURE || !parsing.is_exhausted || (status && passage->text.length))
        fail(&parsing, NOT_WHOLE);
}
