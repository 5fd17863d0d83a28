/* Gives RDF/XML to raptor, a tag or a text at a time. So each statement and fault has a place, and
 * raptor is kept from what it has no limit for, and from entities that would make it read files.
 * Functions throw.
 * Threads: each reader from one at a time. */
#ifndef STORAGE_IO_RDF_XML_H
#define STORAGE_IO_RDF_XML_H

#include "storage/io/rdf/portion.h"

struct xml_reader;

/* It lasts as long as the arena. `name` is for messages. */
struct xml_reader *xml_reader_create(struct arena *arena, const char *name);

/* Adds the statements of about `bytes` of the text. Returns how many it read, or SIZE_MAX after a
 * fault. */
size_t xml_read(struct xml_reader *reader, struct lookahead *text, size_t bytes,
                struct rdf_portion *portion);

#endif
