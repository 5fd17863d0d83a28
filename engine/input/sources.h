/* The user's data files: which a path stands for, and of what format each is. */
#ifndef ENGINE_INPUT_SOURCES_H
#define ENGINE_INPUT_SOURCES_H

#include "storage/io/arrow/arrow.h"
#include "storage/io/csv/csv.h"
#include "storage/io/rdf/syntaxes.h"

/* The rows of this relation are equalities. `quarry chase` writes its classes there. */
#define EQUALITY_RELATION "="

/* A directory that has this file is a model that was not written to the end. */
#define INCOMPLETE_MARKER "INCOMPLETE"

/* A directory that has one of these holds a model, whose files need no guessing or respelling. */
#define MODEL_MARKER ".quarry-model"
#define RDF_MODEL_MARKER ".quarry-model-rdf"

enum data_format { DATA_TABLE, DATA_RDF, DATA_SNAPSHOT, DATA_ARROW };

struct data_source {
    enum data_format format;
    const char *relation;   /* of a table */
    enum rdf_syntax syntax; /* of RDF */
    struct input input;
    struct csv_options options;
    struct arrow_table *arrow;
};
typedef VECTOR(struct data_source) data_source_list;

/* Adds the sources that `input.name` stands for: a file, a directory, or "NAME=PATH". */
void data_sources_add(struct arena *arena, data_source_list *sources, struct input input,
                      struct csv_options options);

/* The same for a path whose rows go to `relation`, which may be NULL. */
void data_sources_add_named(struct arena *arena, data_source_list *sources, const char *relation,
                            struct input input, struct csv_options options);

#endif
