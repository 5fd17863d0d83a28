/* Loads RDF files, all of them at once, on a team. docs/rdf.md describes what it accepts.
 *
 * A statement goes to triple(s, p, o), to the relation named by its predicate, and, for rdf:type,
 * to the one named by its class. A blank node is a null that belongs to its file. */
#ifndef STORAGE_IO_RDF_RDF_H
#define STORAGE_IO_RDF_RDF_H

#include "storage/io/input.h"
#include "storage/io/loader.h"
#include "storage/io/rdf/syntaxes.h"

enum { RDF_MAX_NESTING = 256, RDF_MAX_ELEMENT_NESTING = 4096 };

struct rdf_file {
    struct input input; /* not yet open */
    enum rdf_syntax syntax;
    struct table *table;            /* if set, the triples go there and nowhere else */
    const struct import_uses *uses; /* NULL unless a .rls file imports it */
};

/* Call it once for a loader. Throws the first error of the first file that has one. */
void rdf_load(struct loader *loader, const struct rdf_file *files, size_t count);

#endif
