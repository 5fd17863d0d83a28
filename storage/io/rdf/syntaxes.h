/* The syntaxes of RDF that can be loaded, and the names of their files. */
#ifndef STORAGE_IO_RDF_SYNTAXES_H
#define STORAGE_IO_RDF_SYNTAXES_H

#include <stdbool.h>
#include <stddef.h>

enum rdf_syntax { RDF_NTRIPLES, RDF_TURTLE, RDF_NQUADS, RDF_TRIG, RDF_XML };

/* For messages. */
#define RDF_SUFFIXES ".nt, .nq, .ttl, .trig, .rdf, .owl"

/* Whether the name ends in the suffix of a syntax. If so, `*length` loses it. */
bool rdf_take_suffix(const char *name, size_t *length, enum rdf_syntax *syntax);

static inline bool rdf_is_line_based(enum rdf_syntax syntax) {
    return syntax == RDF_NTRIPLES || syntax == RDF_NQUADS;
}

#endif
