/* Parses RDF/XML through libraptor2. The library is loaded when the first such file comes, because
 * it brings some forty others, which would slow the start of every run. Functions throw.
 * Threads: each parser from one at a time. */
#ifndef STORAGE_IO_RDF_RAPTOR_H
#define STORAGE_IO_RDF_RAPTOR_H

#include "storage/io/rdf/portion.h"

struct raptor;

/* It lasts as long as the arena. `name` is for messages. */
struct raptor *raptor_create(struct arena *arena, const char *name);

struct raptor_input {
    struct slice text; /* UTF-8, without an XML declaration */
    bool is_last;
    size_t offset;         /* the place of all that comes of it */
    struct slice language; /* of the element that it starts or ends */
};

/* Adds statements, a fault or a warning to the portion. */
void raptor_feed(struct raptor *raptor, struct raptor_input input, struct rdf_portion *portion);

#endif
