/* Cuts Turtle and TriG into passages of whole statements, which serd can parse side by side.
 * On the way it keeps from serd what that has no limit for, long terms and deep brackets, and
 * inserts bytes where serd would misread the text.
 * Threads: one at a time. */
#ifndef STORAGE_IO_RDF_TURTLE_H
#define STORAGE_IO_RDF_TURTLE_H

#include "storage/io/rdf/portion.h"

/* What carries over from one portion to the next. */
struct turtle_cutter {
    enum rdf_syntax syntax;
    struct rdf_names names;
    bool is_in_graph;
};

/* Adds pieces for about `bytes` of the text. Returns how many they hold, or SIZE_MAX if the last
 * ends in a fault. Throws. */
size_t turtle_cut(struct turtle_cutter *cutter, struct lookahead *text, size_t bytes,
                  size_t piece_bytes, struct rdf_portion *portion);

#endif
