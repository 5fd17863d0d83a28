/* One RDF file while it is loaded. It has two portions, so that the next can be unpacked and cut
 * while the pieces of the last are parsed.
 * Threads: one fetches, while any number read pieces of the ready portion. */
#ifndef STORAGE_IO_RDF_SOURCE_H
#define STORAGE_IO_RDF_SOURCE_H

#include "storage/io/rdf/lines.h"
#include "storage/io/rdf/rdf.h"
#include "storage/io/rdf/turtle.h"

struct rdf_sizes {
    size_t piece;
    size_t portion;       /* of text that is held in memory */
    size_t plain_portion; /* of text that is read in place */
};

struct rdf_source {
    struct rdf_file file;
    struct rdf_sizes sizes;
    struct slice scope;
    struct job job; /* of fetching */
    struct arena arena;

    bool is_open, has_ended;
    size_t fetched; /* bytes of the text */
    struct turtle_cutter turtle;
    struct xml_reader *xml;
    struct rdf_portion portions[2];
    struct rdf_portion *ready, *next; /* `ready` may be NULL */
};

/* The source is zeroed or closed, and must not move. It fails its own job, not `parent`. */
void source_start(struct rdf_source *source, const struct job *parent, struct rdf_file file,
                  struct rdf_sizes sizes, struct slice scope);

/* Fills the next portion. */
void source_fetch(struct rdf_source *source);

/* Makes the fetched portion the ready one, if there is one. */
void source_advance(struct rdf_source *source);

/* Gives the statements of a piece of the ready portion. They lie in `scratch` or in the portion.
 * See struct passage for `is_hasty`. Throws on the job of `scratch`, which must be empty. */
struct rdf_statements source_read(const struct rdf_source *source, const struct rdf_piece *piece,
                                  bool is_hasty, struct line_reader *reader,
                                  struct rdf_statements *scratch);

void source_close(struct rdf_source *source);

#endif
