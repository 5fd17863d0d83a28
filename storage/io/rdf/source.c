#include "storage/io/rdf/source.h"

#include "base/ascii.h"
#include "storage/io/rdf/xml.h"

enum {
    SNIFFED_BYTES = 4 << 10,
    XML_EXPANSION = 4,    /* its portions hold statements as well as text */
    STATEMENT_BYTES = 128 /* of a usual one */
};

void source_start(struct rdf_source *source, const struct job *parent, struct rdf_file file,
                  struct rdf_sizes sizes, struct slice scope) {
    *source = (struct rdf_source){.file = file, .sizes = sizes, .scope = scope};
    job_init(&source->job, parent->memory, parent->monitor);
    source->arena = arena_for(&source->job);
}

/* A first element needs a namespace, and so a space, which no IRI has. */
static bool starts_as_element(struct lookahead *text, size_t at) {
    if (lookahead_at(text, at) != '<')
        return false;
    while (at < SNIFFED_BYTES && lookahead_at(text, at) > ' ' && lookahead_at(text, at) != '>')
        at++;
    return ascii_is_one_of(lookahead_at(text, at), " \t\r\n");
}

/* Ontologies are published as .owl in every syntax. */
static enum rdf_syntax recognise(struct lookahead *text, enum rdf_syntax named) {
    static const char *const OTHERS[][2] = {{"Prefix(", "OWL's functional syntax"},
                                            {"Ontology(", "OWL's functional syntax"},
                                            {"Prefix: ", "OWL's Manchester syntax"},
                                            {"Ontology: ", "OWL's Manchester syntax"},
                                            {"{", "JSON"}};
    size_t at = 0;
    while (at < SNIFFED_BYTES && ascii_is_one_of(lookahead_at(text, at), " \t\r\n"))
        at++;
    if (lookahead_matches(text, at, "<?xml ") || lookahead_matches(text, at, "<!DOCTYPE ") ||
        (named == RDF_XML && (lookahead_matches(text, at, "<!--") || starts_as_element(text, at))))
        return RDF_XML;
    for (size_t i = 0; named == RDF_XML && i < sizeof OTHERS / sizeof *OTHERS; i++)
        if (lookahead_matches(text, at, OTHERS[i][0]))
            job_throw(text->job, QUARRY_INPUT,
                      "%s:1:1: error: this is %s; save it as RDF/XML or Turtle", text->input->name,
                      OTHERS[i][1]);
    return named == RDF_XML ? RDF_TURTLE : named;
}

static void open_source(struct rdf_source *source, struct lookahead *text) {
    struct rdf_file *file = &source->file;
    bool has_lines = rdf_is_line_based(file->syntax);
    if (!(has_lines ? input_open : input_open_window)(&file->input, &source->job))
        job_unwind(&source->job);
    if (!has_lines)
        file->syntax = recognise(text, file->syntax);
    if (file->syntax == RDF_XML)
        source->xml = xml_reader_create(&source->arena, file->input.name);
    source->turtle = (struct turtle_cutter){file->syntax, .names.arena = &source->arena};
    source->is_open = true;
}

static void cut_evenly(struct rdf_portion *portion, size_t begin, size_t end, size_t size) {
    for (; begin < end; begin += size)
        vector_push(&portion->statements.arena, &portion->pieces,
                    (struct rdf_piece){begin, .end = end - begin < size ? end : begin + size});
}

static void fetch_in_place(struct rdf_source *source, struct rdf_portion *portion) {
    size_t left = source->file.input.size - source->fetched;
    source->has_ended = left <= source->sizes.plain_portion;
    portion->text = &source->file.input;
    portion->bytes = source->has_ended ? left : source->sizes.plain_portion;
}

static void fetch_window(struct rdf_source *source, struct lookahead *text,
                         struct rdf_portion *portion) {
    struct rdf_sizes sizes = source->sizes;
    size_t bytes = source->xml ? xml_read(source->xml, text, sizes.portion / XML_EXPANSION, portion)
                   : rdf_is_line_based(source->file.syntax)
                       ? lines_find_cut(text, sizes.portion)
                       : turtle_cut(&source->turtle, text, sizes.portion, sizes.piece, portion);
    source->has_ended = bytes == SIZE_MAX || !lookahead_has(text, bytes);
    portion->text = &portion->window;
    portion->bytes = source->has_ended ? text->length : bytes;
    if (!input_split(text->input, text->job, source->fetched + portion->bytes, &portion->window))
        job_unwind(text->job);
}

static void fetch(void *context) {
    struct rdf_source *source = context;
    struct lookahead text = {&source->file.input, .job = &source->job};
    if (!source->is_open)
        open_source(source, &text);
    struct rdf_portion *portion = &source->portions[source->ready == &source->portions[0]];
    *portion = (struct rdf_portion){.window = portion->window, .statements = portion->statements};
    statements_reset(&portion->statements, &source->job, source->scope);
    if (text.input->is_in_place)
        fetch_in_place(source, portion);
    else
        fetch_window(source, &text, portion);
    if (source->xml)
        cut_evenly(portion, 0, portion->statements.count,
                   source->sizes.piece / STATEMENT_BYTES + 1);
    else if (rdf_is_line_based(source->file.syntax))
        cut_evenly(portion, source->fetched, source->fetched + portion->bytes, source->sizes.piece);
    source->fetched += portion->bytes;
    source->next = portion;
}

void source_fetch(struct rdf_source *source) {
    job_try(&source->job, fetch, source);
}

void source_advance(struct rdf_source *source) {
    source->ready = source->next;
    source->next = NULL;
}

struct rdf_statements source_read(const struct rdf_source *source, const struct rdf_piece *piece,
                                  bool is_hasty, struct line_reader *reader,
                                  struct rdf_statements *scratch) {
    const struct rdf_portion *portion = source->ready;
    if (source->xml)
        return (struct rdf_statements){.items = portion->statements.items + piece->begin,
                                       .count = piece->end - piece->begin};
    if (rdf_is_line_based(source->file.syntax)) {
        lines_read(reader, source->file.syntax, portion->text, piece->begin, piece->end, scratch);
        return *scratch;
    }
    const struct input *window = &portion->window;
    struct passage passage = piece->passage;
    passage.text = (struct slice){window->held.data + (piece->begin - window->dropped.offset),
                                  piece->end - piece->begin};
    passage.is_hasty = is_hasty;
    if (passage.may_declare)
        passage.names = rdf_names_copy(&scratch->arena, passage.names);
    passage_parse(&passage, scratch);
    return *scratch;
}

void source_close(struct rdf_source *source) {
    for (size_t i = 0; i < 2; i++) {
        input_close(&source->portions[i].window);
        statements_free(&source->portions[i].statements);
    }
    arena_release(&source->arena);
    input_close(&source->file.input);
}
