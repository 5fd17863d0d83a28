/* Parses N-Triples and N-Quads. A usual line is split by the marks of a scanner, and its values are
 * spelled where they lie. Any line in doubt goes to serd, which also words the errors.
 *
 * As in Turtle, a statement may go on in the next line. So the text is cut only after a *closed*
 * line: one that ends in a dot, or holds nothing.
 * Threads: any worker, each with a reader of its own. */
#ifndef STORAGE_IO_RDF_LINES_H
#define STORAGE_IO_RDF_LINES_H

#include "storage/io/rdf/portion.h"
#include "storage/io/rdf/scan.h"

struct line_reader {
    rdf_scanner *scan;
    struct bytes text, marks;
    size_t doubts; /* how often serd was asked */
};

/* Parses from the first cut after `begin`, or from the start of the input's window, to the first
 * cut after `end`. The values last until the reader's next use. Throws. */
void lines_read(struct line_reader *reader, enum rdf_syntax syntax, const struct input *input,
                size_t begin, size_t end, struct rdf_statements *out);

void line_reader_free(struct line_reader *reader);

/* The first cut after `from`, or the end of the text. SIZE_MAX if a line is too long. Throws. */
size_t lines_find_cut(struct lookahead *text, size_t from);

#endif
