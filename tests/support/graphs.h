/* Compares the ways to read one text of RDF. It needs no cmocka, so fuzz targets can use it. */
#ifndef TESTS_SUPPORT_GRAPHS_H
#define TESTS_SUPPORT_GRAPHS_H

#include "storage/io/rdf/source.h"

struct line_trial {
    struct rdf_statements found, expected;
    struct line_reader reader;
};

static inline void line_trial_free(void *object) {
    struct line_trial *trial = object;
    statements_free(&trial->found);
    statements_free(&trial->expected);
    line_reader_free(&trial->reader);
}

static inline bool statements_are_equal(const struct rdf_statements *left,
                                        const struct rdf_statements *right) {
    bool are_equal = left->count == right->count;
    for (size_t i = 0; are_equal && i < left->count; i++) {
        are_equal = left->items[i].has_iri_object == right->items[i].has_iri_object;
        for (int role = 0; role < RDF_ROLE_COUNT; role++)
            are_equal &= slices_equal(left->items[i].values[role], right->items[i].values[role]);
    }
    return are_equal;
}

/* Reads the text by lines, and all of it through serd. Throws unless both give the same statements
 * or both refuse it. Only serd takes a blank line within a statement. */
static inline struct line_trial *compare_lines_with_serd(struct arena *arena,
                                                         enum rdf_syntax syntax, struct slice text,
                                                         rdf_scanner *scan) {
    struct line_trial *trial = arena_new(arena, struct line_trial);
    *trial = (struct line_trial){.reader.scan = scan};
    arena_defer(arena, line_trial_free, trial);
    statements_reset(&trial->found, arena->job, slice_of("0"));
    statements_reset(&trial->expected, arena->job, slice_of("0"));
    struct input input = {.size = text.length, .held = {(char *)text.bytes, .length = text.length}};
    lines_read(&trial->reader, syntax, &input, 0, text.length, &trial->found);
    passage_parse(&(struct passage){syntax, .text = text}, &trial->expected);
    const char *found = trial->found.fault.cause, *expected = trial->expected.fault.cause;
    if (found && !expected && strstr(found, "not a whole statement"))
        return trial;
    if (found || expected ? !found != !expected
                          : !statements_are_equal(&trial->found, &trial->expected))
        job_throw(arena->job, QUARRY_SYSTEM, "by lines: %s; by serd: %s; in\n%.*s",
                  found ? found : "statements", expected ? expected : "statements",
                  (int)text.length, text.bytes);
    return trial;
}

struct source_trial {
    struct rdf_source source;
    struct line_trial scratch;
    struct interner blanks;
    struct text shown;
};

static inline void source_trial_free(void *object) {
    struct source_trial *trial = object;
    source_close(&trial->source);
    line_trial_free(&trial->scratch);
}

static inline void show_statement(struct arena *arena, struct source_trial *trial,
                                  const struct rdf_statement *statement) {
    for (int role = 0; role < RDF_ROLE_COUNT; role++) {
        struct slice value = statement->values[role], shown = value_display(value);
        if (value_is_blank_node(value))
            text_format(arena, &trial->shown, "_:%u",
                        interner_add(arena, &trial->blanks, value.bytes, value.length));
        else
            text_append(arena, &trial->shown, shown.bytes, shown.length);
        text_append(arena, &trial->shown, role == RDF_OBJECT ? "\n" : " ", 1);
    }
}

static inline struct rdf_fault show_portion(struct arena *arena, struct source_trial *trial) {
    const struct rdf_portion *portion = trial->source.ready;
    for (size_t piece = 0; piece < portion->pieces.count; piece++) {
        statements_reset(&trial->scratch.found, arena->job, trial->source.scope);
        struct rdf_statements read =
            source_read(&trial->source, &portion->pieces.items[piece], false,
                        &trial->scratch.reader, &trial->scratch.found);
        for (size_t i = 0; i < read.count; i++)
            show_statement(arena, trial, &read.items[i]);
        if (read.fault.cause)
            return read.fault;
    }
    return portion->statements.fault;
}

/* The statements of a text that is read in pieces of so many bytes, one on each line and with blank
 * nodes numbered as they appear, or else the message about bad input. */
static inline const char *read_graph(struct arena *arena, enum rdf_syntax syntax, struct slice text,
                                     size_t piece) {
    struct source_trial *trial = arena_new(arena, struct source_trial);
    struct rdf_source *source = &trial->source;
    trial->scratch.reader.scan = rdf_best_scanner();
    arena_defer(arena, source_trial_free, trial);
    source_start(source, arena->job, (struct rdf_file){{"g", .given = text}, .syntax = syntax},
                 (struct rdf_sizes){piece, 3 * piece, 3 * piece}, slice_of("0"));
    while (!source->has_ended) {
        source_fetch(source);
        if (source->job.status == QUARRY_INPUT)
            return source->job.message;
        job_inherit(arena->job, &source->job);
        source_advance(source);
        struct rdf_fault fault = show_portion(arena, trial);
        if (fault.cause)
            return arena_format(arena, "%s: error: %s",
                                input_place(arena, source->ready->text, fault.offset), fault.cause);
    }
    return trial->shown.length ? trial->shown.bytes : "";
}

#endif
