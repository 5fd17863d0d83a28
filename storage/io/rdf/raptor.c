#include "storage/io/rdf/raptor.h"

#include <dlfcn.h>
#include <pthread.h>
#include <raptor2.h>
#include <stdio.h>
#include <stdlib.h>

enum { LABEL_BYTES = 24 };

#define RAPTOR_FUNCTIONS(X)                                                                        \
    X(alloc_memory)                                                                                \
    X(free_parser)                                                                                 \
    X(free_uri)                                                                                    \
    X(new_parser)                                                                                  \
    X(new_uri)                                                                                     \
    X(new_world_internal)                                                                          \
    X(parser_parse_chunk)                                                                          \
    X(parser_parse_start)                                                                          \
    X(parser_set_option)                                                                           \
    X(parser_set_statement_handler)                                                                \
    X(uri_as_counted_string)                                                                       \
    X(world_open)                                                                                  \
    X(world_set_flag)                                                                              \
    X(world_set_generate_bnodeid_handler)                                                          \
    X(world_set_log_handler)

static const char LIBRARY[] = "libraptor2.so.0";

/* raptor insists on a base. What it completes with this one is made relative again. */
static const char *const NO_BASE[] = {"x-relative://host/folder/", "x-relative://host",
                                      "x-relative:"};

/* The library's state, for one parser at a time. */
struct world {
    struct world *next_idle;
    raptor_world *state;
#define DECLARE(name) __typeof__(raptor_##name) *name; /* NOLINT(bugprone-macro-parentheses) */
    RAPTOR_FUNCTIONS(DECLARE)
};

/* Freeing a world shuts down libxml2 for the whole process, under other threads and under the
 * program that embeds us. So worlds are kept and used again. */
/* NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables) */
static pthread_mutex_t worlds_lock = PTHREAD_MUTEX_INITIALIZER;
static struct world *idle_worlds;
/* NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables) */

/* Nothing may be thrown through raptor, so its callbacks leave their arguments here, and catch. */
struct raptor {
    struct world *world;
    raptor_parser *parser;
    size_t anonymous_nodes;

    struct raptor_input input;
    struct rdf_portion *portion; /* NULL between calls */
    const raptor_statement *statement;
    const raptor_log_message *message;
};

static bool find_functions(struct world *world) {
    void *library = dlopen(LIBRARY, RTLD_LAZY | RTLD_LOCAL);
    bool has_all = library != NULL;
#define FIND(name) has_all = has_all && (world->name = dlsym(library, "raptor_" #name)) != NULL;
    RAPTOR_FUNCTIONS(FIND)
    return has_all;
}

/* It starts no network library, and leaves libxml2's error handlers as they are. */
static bool open_world(struct world *world) {
    world->state = world->new_world_internal(RAPTOR_VERSION);
    if (!world->state)
        return false;
    world->world_set_flag(world->state, RAPTOR_WORLD_FLAG_WWW_SKIP_INIT_FINISH, 1);
    world->world_set_flag(world->state, RAPTOR_WORLD_FLAG_LIBXML_GENERIC_ERROR_SAVE, 0);
    world->world_set_flag(world->state, RAPTOR_WORLD_FLAG_LIBXML_STRUCTURED_ERROR_SAVE, 0);
    world->world_set_flag(world->state, RAPTOR_WORLD_FLAG_URI_INTERNING, 0);
    return world->world_open(world->state) == 0;
}

static struct world *create_world(struct job *job, const char *name) {
    struct world *world = calloc(1, sizeof *world);
    if (world && !find_functions(world))
        job_fail(job, QUARRY_SYSTEM,
                 "%s:1:1: error: RDF/XML needs the library raptor (Debian: libraptor2-0): %s", name,
                 dlerror());
    else if (world && open_world(world))
        return world;
    free(world);
    return NULL;
}

static struct world *take_world(struct job *job, const char *name) {
    pthread_mutex_lock(&worlds_lock);
    struct world *world = idle_worlds;
    if (world)
        idle_worlds = world->next_idle;
    else
        world = create_world(job, name);
    pthread_mutex_unlock(&worlds_lock);
    return world;
}

static void release_raptor(void *object) {
    struct raptor *raptor = object;
    struct world *world = raptor->world;
    if (!world)
        return;
    if (raptor->parser)
        world->free_parser(raptor->parser);
    pthread_mutex_lock(&worlds_lock);
    world->next_idle = idle_worlds;
    idle_worlds = world;
    pthread_mutex_unlock(&worlds_lock);
}

static struct slice text_of(const unsigned char *bytes, size_t length) {
    return bytes ? (struct slice){(const char *)bytes, length} : slice_of("");
}

static struct slice iri_of(const struct raptor *raptor, raptor_uri *uri) {
    size_t length = 0;
    const unsigned char *bytes = uri ? raptor->world->uri_as_counted_string(uri, &length) : NULL;
    struct slice iri = text_of(bytes, length);
    for (size_t i = 0; i < sizeof NO_BASE / sizeof *NO_BASE; i++)
        if (strncmp(iri.bytes, NO_BASE[i], strlen(NO_BASE[i])) == 0)
            return (struct slice){iri.bytes + strlen(NO_BASE[i]), length - strlen(NO_BASE[i])};
    return iri;
}

static struct rdf_node node_of(const struct raptor *raptor, const raptor_term *term) {
    if (term->type == RAPTOR_TERM_TYPE_URI)
        return (struct rdf_node){RDF_IRI, .text = iri_of(raptor, term->value.uri)};
    const raptor_term_blank_value *blank = &term->value.blank;
    if (term->type == RAPTOR_TERM_TYPE_BLANK)
        return (struct rdf_node){RDF_BLANK, .text = text_of(blank->string, blank->string_len)};
    const raptor_term_literal_value *literal = &term->value.literal;
    struct rdf_node node = {RDF_LITERAL, text_of(literal->string, literal->string_len),
                            text_of(literal->language, literal->language_len),
                            iri_of(raptor, literal->datatype)};
    /* raptor forgets the language of a property that is written as an attribute. */
    if (!literal->language && !literal->datatype)
        node.language = raptor->input.language;
    return node;
}

static void add_statement(void *context) {
    struct raptor *raptor = context;
    const raptor_statement *statement = raptor->statement;
    struct rdf_statements *out = &raptor->portion->statements;
    if (!statement->subject || !statement->predicate || !statement->object) {
        statements_fail(out, raptor->input.offset, "this element makes no whole statement");
        return;
    }
    struct rdf_node nodes[] = {node_of(raptor, statement->subject),
                               node_of(raptor, statement->predicate),
                               node_of(raptor, statement->object)};
    statements_add(out, nodes, raptor->input.offset);
}

/* Where these warnings say "skipping", "forbidden" or "mixed", raptor drops a part of the file. */
static void add_message(void *context) {
    struct raptor *raptor = context;
    struct rdf_portion *portion = raptor->portion;
    const char *text = raptor->message->text;
    if (raptor->message->level > RAPTOR_LOG_LEVEL_WARN || strstr(text, "skipping") ||
        strstr(text, "is forbidden") || strstr(text, "mixed content"))
        statements_fail(&portion->statements, raptor->input.offset, "%s", text);
    else if (!portion->warning.cause)
        portion->warning = (struct rdf_fault){
            arena_format(&portion->statements.arena, "%.300s", text), raptor->input.offset};
}

static void attempt(struct raptor *raptor, void (*action)(void *raptor)) {
    struct rdf_statements *out = raptor->portion ? &raptor->portion->statements : NULL;
    if (out && !out->fault.cause && !job_failed(out->arena.job))
        job_try(out->arena.job, action, raptor);
}

static void on_statement(void *context, raptor_statement *statement) {
    ((struct raptor *)context)->statement = statement;
    attempt(context, add_statement);
}

static void on_message(void *context, raptor_log_message *message) {
    ((struct raptor *)context)->message = message;
    attempt(context, add_message);
}

/* raptor's own labels could be those of the file. */
static unsigned char *on_blank_node(void *context, unsigned char *label) {
    struct raptor *raptor = context;
    char *made = label ? NULL : raptor->world->alloc_memory(LABEL_BYTES);
    if (made)
        snprintf(made, LABEL_BYTES, "#%zx", raptor->anonymous_nodes++);
    return label ? label : (unsigned char *)made;
}

/* The first chunk only makes libxml2's parser, and tells it that the rest is UTF-8. */
static bool start(struct raptor *raptor) {
    static const char DECLARATION[] = "<?xml version='1.0' encoding='UTF-8'?>";
    const struct world *world = raptor->world;
    world->world_set_log_handler(world->state, raptor, on_message);
    world->world_set_generate_bnodeid_handler(world->state, raptor, on_blank_node);
    raptor_parser *parser = raptor->parser = world->new_parser(world->state, "rdfxml");
    raptor_uri *base = parser ? world->new_uri(world->state, (const void *)NO_BASE[0]) : NULL;
    if (!base)
        return false;
    world->parser_set_option(parser, RAPTOR_OPTION_NO_NET, NULL, 1);
    world->parser_set_option(parser, RAPTOR_OPTION_NO_FILE, NULL, 1);
    world->parser_set_option(parser, RAPTOR_OPTION_LOAD_EXTERNAL_ENTITIES, NULL, 0);
    world->parser_set_option(parser, RAPTOR_OPTION_ALLOW_BAGID, NULL, 0);
    world->parser_set_statement_handler(parser, raptor, on_statement);
    int failure = world->parser_parse_start(parser, base);
    world->free_uri(base);
    return !failure &&
           !world->parser_parse_chunk(parser, (const void *)DECLARATION, strlen(DECLARATION), 0);
}

struct raptor *raptor_create(struct arena *arena, const char *name) {
    struct raptor *raptor = arena_new(arena, struct raptor);
    arena_defer(arena, release_raptor, raptor);
    raptor->world = take_world(arena->job, name);
    if (!raptor->world || !start(raptor))
        job_throw(arena->job, QUARRY_LIMIT, "error: out of memory");
    return raptor;
}

void raptor_feed(struct raptor *raptor, struct raptor_input input, struct rdf_portion *portion) {
    raptor->input = input;
    raptor->portion = portion;
    int failure = raptor->world->parser_parse_chunk(raptor->parser, (const void *)input.text.bytes,
                                                    input.text.length, input.is_last);
    raptor->portion = NULL;
    if (job_failed(portion->statements.arena.job))
        job_unwind(portion->statements.arena.job);
    if (failure)
        statements_fail(&portion->statements, input.offset, "this is not well-formed XML");
}
