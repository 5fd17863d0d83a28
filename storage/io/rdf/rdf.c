#include "storage/io/rdf/rdf.h"

#include <serd/serd.h>
#include <stdio.h>

#include "base/number.h"
#include "base/rdf_terms.h"
#include "base/utf8.h"

enum { PAGE_BYTES = 1 << 10, BLOCK_BYTES = 256 << 10, FAULT_BYTES = 400, MOST_WARNINGS = 5 };

static const char RDF_TYPE[] = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
static const char RDF_NIL[] = "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil";
static const char RDF_REST[] = "http://www.w3.org/1999/02/22-rdf-syntax-ns#rest";

enum role { SUBJECT, PREDICATE, OBJECT, DATATYPE, LANGUAGE, ROLE_COUNT };

/* Nothing may be thrown through serd, so the callbacks catch, and note their own faults here. */
struct reading {
    struct loader *loader;
    struct arena *arena;
    struct rdf_file file;
    const char *origin;
    const char *scope; /* ends the labels of this file's blank nodes */
    struct table *triples;
    struct interner *misfits; /* relations that were warned of */

    char *block;
    size_t block_start, block_end, offset;
    SerdEnv *names;
    SerdNode resolved;
    uint32_t depth;
    char fault[FAULT_BYTES];
    size_t fault_offset;

    const SerdNode *nodes[ROLE_COUNT];
    struct text values[DATATYPE], numbers[DATATYPE], iri;
};

static struct job *job_of(const struct reading *reading) {
    return reading->arena->job;
}

static bool has_failed(const struct reading *reading) {
    return reading->fault[0] || job_failed(job_of(reading));
}

__attribute__((format(printf, 2, 0))) static void
record_fault(struct reading *reading, const char *format, va_list arguments) {
    if (has_failed(reading))
        return;
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it cannot see that serd starts it. */
    vsnprintf(reading->fault, sizeof reading->fault, format, arguments);
    reading->fault[strcspn(reading->fault, "\n")] = '\0';
    reading->fault_offset = reading->offset - (reading->offset > 0);
}

PRINTF_LIKE(2) static void note_fault(struct reading *reading, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    record_fault(reading, format, arguments);
    va_end(arguments);
}

static struct slice text_of(const SerdNode *node) {
    return node ? (struct slice){(const char *)node->buf, node->n_bytes} : slice_of("");
}

static bool slice_is(struct slice slice, const char *text) {
    return slice.length == strlen(text) && memcmp(slice.bytes, text, slice.length) == 0;
}

/* Lasts until the next call. */
static struct slice expand(struct reading *reading, const SerdNode *node) {
    if (node->type == SERD_URI) {
        if (rdf_has_scheme(text_of(node)) || !serd_env_get_base_uri(reading->names, NULL)->n_bytes)
            return text_of(node);
        serd_node_free(&reading->resolved);
        reading->resolved = serd_env_expand_node(reading->names, node);
        return text_of(&reading->resolved);
    }
    SerdChunk prefix = {0};
    SerdChunk suffix = {0};
    if (serd_env_expand(reading->names, node, &prefix, &suffix) != SERD_SUCCESS)
        note_fault(reading, "%.200s has an unknown prefix; declare it with @prefix", node->buf);
    reading->iri.length = 0;
    text_append(reading->arena, &reading->iri, (const char *)prefix.buf, prefix.len);
    text_append(reading->arena, &reading->iri, (const char *)suffix.buf, suffix.len);
    return (struct slice){reading->iri.bytes, reading->iri.length};
}

static struct slice spell(struct reading *reading, enum role role) {
    const SerdNode *node = reading->nodes[role];
    struct text *out = &reading->values[role];
    if (node->type == SERD_BLANK) {
        out->length = 0;
        text_format(reading->arena, out, "%c[%.*s %s]", VALUE_NULL_MARK, (int)node->n_bytes,
                    node->buf, reading->scope);
        return (struct slice){out->bytes, out->length};
    }
    if (node->type != SERD_LITERAL)
        return rdf_iri(reading->arena, out, expand(reading, node));
    const SerdNode *datatype = reading->nodes[DATATYPE];
    return rdf_literal(reading->arena, out, text_of(node), text_of(reading->nodes[LANGUAGE]),
                       datatype ? expand(reading, datatype) : (struct slice){0});
}

/* At a numeric column, a literal of any datatype is its number. */
static struct slice respell(struct reading *reading, const struct table *table, uint32_t column,
                            enum role role, struct slice value) {
    const SerdNode *node = reading->nodes[role];
    enum column_type type = table->declared.column_types[column];
    if (type == COLUMN_TEXT || node->type == SERD_BLANK)
        return value;
    struct text *room = &reading->numbers[role];
    if (room->capacity < node->n_bytes + NUMBER_GROWTH) {
        room->capacity = 2 * node->n_bytes + NUMBER_GROWTH;
        room->bytes = arena_allocate(reading->arena, room->capacity, 1);
    }
    size_t length = number_canonical(text_of(node), type, room->bytes);
    if (length == 0)
        note_fault(reading, "column %u of %.200s is declared %s, but holds %.40s", column + 1,
                   table->name, type == COLUMN_INTEGER ? "INTEGER" : "DOUBLE", node->buf);
    return (struct slice){room->bytes, length};
}

static void add_row(struct reading *reading, struct table *table, const enum role *roles,
                    uint32_t arity, const struct slice *values) {
    struct database *database = reading->loader->database;
    if (table->declared.is_unwanted && !table->origin)
        interner_add(database->arena, &database->passed_over, table->name, strlen(table->name));
    loader_require_arity(reading->loader, table, arity, reading->origin);
    if (table->declared.is_unwanted)
        return;
    struct slice row[DATATYPE];
    for (uint32_t column = 0; column < arity; column++) {
        row[column] = values[roles[column]];
        if (table->declared.column_types)
            row[column] = respell(reading, table, column, roles[column], row[column]);
    }
    loader_add_row(reading->loader, table, row);
}

/* OWL lets one IRI be both a class and a property, but a relation has one arity. */
static void add_to_named(struct reading *reading, struct slice iri, uint32_t arity,
                         const struct slice *values) {
    struct table *table = loader_table(reading->loader, value_display(iri));
    uint32_t known = table->declared.arity;
    if (table != reading->triples && (known == arity || known == ARITY_UNKNOWN)) {
        add_row(reading, table, (enum role[]){SUBJECT, OBJECT}, arity, values);
        return;
    }
    size_t warned = reading->misfits->keys.count;
    if (interner_add(reading->loader->arena, reading->misfits, iri.bytes, iri.length) == warned &&
        warned < MOST_WARNINGS)
        job_say(job_of(reading), QUARRY_WARNING,
                "%s: warning: %s is a %s here but has %u argument%s at %s, so these statements are "
                "only in triple",
                reading->origin, table->name, arity == 1 ? "class" : "property", known,
                known == 1 ? "" : "s", table->declared.origin);
}

static void add_statement(void *context) {
    struct reading *reading = context;
    struct slice values[DATATYPE];
    for (enum role role = SUBJECT; role <= OBJECT; role++) {
        values[role] = spell(reading, role);
        struct slice text = value_display(values[role]);
        if (utf8_valid_length(text.bytes, text.length) < text.length)
            note_fault(reading, "%s", INPUT_NOT_UTF8);
    }
    if (has_failed(reading))
        return;
    add_row(reading, reading->triples, (enum role[]){SUBJECT, PREDICATE, OBJECT}, 3, values);
    if (reading->file.table)
        return;
    add_to_named(reading, values[PREDICATE], 2, values);
    SerdType object = reading->nodes[OBJECT]->type;
    if (slice_is(value_display(values[PREDICATE]), RDF_TYPE) &&
        (object == SERD_URI || object == SERD_CURIE))
        add_to_named(reading, values[OBJECT], 1, values);
}

/* serd recurses for each bracket, so their depth needs a limit. */
static void track_depth(struct reading *reading, SerdStatementFlags flags) {
    reading->depth += (uint32_t)__builtin_popcount(
        flags & (SERD_ANON_S_BEGIN | SERD_ANON_O_BEGIN | SERD_LIST_S_BEGIN | SERD_LIST_O_BEGIN));
    if (reading->depth > RDF_MAX_NESTING)
        note_fault(reading, "brackets are nested deeper than the limit of %d", RDF_MAX_NESTING);
    if ((flags & SERD_LIST_CONT) && slice_is(text_of(reading->nodes[PREDICATE]), RDF_REST) &&
        slice_is(text_of(reading->nodes[OBJECT]), RDF_NIL))
        reading->depth -= reading->depth > 0;
}

static SerdStatus on_end(void *context, const SerdNode *node) {
    (void)node;
    struct reading *reading = context;
    reading->depth -= reading->depth > 0;
    return SERD_SUCCESS;
}

static SerdStatus on_statement(void *context, SerdStatementFlags flags, const SerdNode *graph,
                               const SerdNode *subject, const SerdNode *predicate,
                               const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language) {
    struct reading *reading = context;
    memcpy(reading->nodes, (const SerdNode *[]){subject, predicate, object, datatype, language},
           sizeof reading->nodes);
    if (graph)
        note_fault(reading, "named graphs are not supported");
    track_depth(reading, flags);
    if (!has_failed(reading))
        job_try(job_of(reading), add_statement, reading);
    return has_failed(reading) ? SERD_ERR_BAD_SYNTAX : SERD_SUCCESS;
}

static SerdStatus on_base(void *context, const SerdNode *iri) {
    return serd_env_set_base_uri(((struct reading *)context)->names, iri);
}

static SerdStatus on_prefix(void *context, const SerdNode *name, const SerdNode *iri) {
    return serd_env_set_prefix(((struct reading *)context)->names, name, iri);
}

/* The format is serd's own, and comes with its arguments. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
static SerdStatus on_error(void *context, const SerdError *error) {
    record_fault(context, strstr(error->fmt, "UTF-8") ? INPUT_NOT_UTF8 : error->fmt, *error->args);
    return SERD_SUCCESS;
}
#pragma GCC diagnostic pop

/* The block before stays in the input, since a fault may lie at its end. */
static void read_block(struct reading *reading) {
    struct input *input = &reading->file.input;
    input_drop(input, reading->block_start);
    if (!input_extend(input, job_of(reading), reading->offset + BLOCK_BYTES))
        return;
    size_t left = input->size - reading->offset;
    reading->block_start = reading->offset;
    reading->block_end += left < BLOCK_BYTES ? left : BLOCK_BYTES;
    input_read(input, job_of(reading), reading->offset, reading->block_end - reading->offset,
               reading->block);
}

/* After a failure the text ends, since serd overlooks some errors of its callbacks. */
static size_t read_page(void *page, size_t size, size_t count, void *context) {
    struct reading *reading = context;
    if (reading->offset == reading->block_end && !has_failed(reading) && job_poll(job_of(reading)))
        read_block(reading);
    if (has_failed(reading))
        return 0;
    size_t left = reading->block_end - reading->offset;
    size_t length = left < size * count ? left : size * count;
    memcpy(page, reading->block + (reading->offset - reading->block_start), length);
    reading->offset += length;
    return length;
}

static int has_read_error(void *context) {
    (void)context;
    return 0;
}

static void parse(struct reading *reading, size_t page_bytes) {
    input_close(&reading->file.input);
    if (!input_open(&reading->file.input, job_of(reading)))
        job_unwind(job_of(reading));
    reading->block_start = reading->block_end = reading->offset = reading->depth = 0;
    reading->fault[0] = '\0';
    reading->names = serd_env_new(NULL);
    SerdReader *reader =
        serd_reader_new(reading->file.syntax == RDF_TURTLE ? SERD_TURTLE : SERD_NTRIPLES, reading,
                        NULL, on_base, on_prefix, on_statement, on_end);
    if (reader && reading->names) {
        serd_reader_set_strict(reader, true);
        serd_reader_set_error_sink(reader, on_error, reading);
        SerdStatus status =
            serd_reader_read_source(reader, read_page, has_read_error, reading, NULL, page_bytes);
        if (status > SERD_FAILURE)
            note_fault(reading, "this is not a whole statement");
    } else {
        job_fail(job_of(reading), QUARRY_LIMIT, "error: out of memory");
    }
    serd_reader_free(reader);
    serd_env_free(reading->names);
    serd_node_free(&reading->resolved);
    job_check(job_of(reading));
}

static void close_input(void *input) {
    input_close(input);
}

/* serd tells its callbacks no position, so the place of a fault takes a reading byte by byte: a
 * second one, or for a pipe the only one. */
static void load_file(struct reading *reading) {
    struct input *input = &reading->file.input;
    arena_defer(reading->arena, close_input, input);
    bool is_pipe = input_forecast(input).is_pipe;
    parse(reading, is_pipe ? 1 : PAGE_BYTES);
    if (!reading->fault[0])
        return;
    const char *fault = arena_format(reading->arena, "%s", reading->fault);
    if (!is_pipe)
        parse(reading, 1);
    const char *where = input_place(reading->arena, input, reading->fault_offset);
    input_verify_rest(input, job_of(reading));
    job_throw(job_of(reading), QUARRY_INPUT, "%s: error: %s", where, fault);
}

void rdf_load(struct loader *loader, const struct rdf_file *files, size_t count) {
    struct interner misfits = {0};
    struct arena *arena = arena_child(loader->arena);
    for (size_t i = 0; i < count; i++) {
        struct reading *reading = arena_new(arena, struct reading);
        *reading = (struct reading){
            .loader = loader,
            .arena = arena,
            .file = files[i],
            .origin = arena_format(arena, "%s:1:1", files[i].input.name),
            /* A snapshot's blank nodes were named when the dictionary was smaller. */
            .scope =
                arena_format(arena, "%u.%zu", loader->database->dictionary.frozen.term_limit, i),
            .triples = files[i].table ? files[i].table : loader_table(loader, slice_of("triple")),
            .misfits = &misfits,
            .block = arena_allocate(arena, BLOCK_BYTES, 1)};
        load_file(reading);
        arena_release(arena);
    }
}
