/* The syntaxes of RDF that can be loaded, and the names of their files. */
#ifndef STORAGE_IO_RDF_SYNTAXES_H
#define STORAGE_IO_RDF_SYNTAXES_H

#include <stdbool.h>
#include <stddef.h>

enum rdf_syntax { RDF_NTRIPLES, RDF_TURTLE };

/* For messages. */
#define RDF_SUFFIXES ".nt, .ttl"

/* Whether the name ends in the suffix of a syntax. If so, `*length` loses it. */
bool rdf_take_suffix(const char *name, size_t *length, enum rdf_syntax *syntax);

#endif
