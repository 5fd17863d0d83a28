/* Finds the bytes that end the terms of N-Triples, or cast doubt on them, many at a time. */
#ifndef STORAGE_IO_RDF_SCAN_H
#define STORAGE_IO_RDF_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RDF_SCAN_BLOCK = 64 };

/* A bit for each byte of a block, low bit first. */
struct rdf_marks {
    uint64_t iri;    /* an IRI cannot hold it, or its value might escape it */
    uint64_t string; /* a quote, a backslash or a line end */
};

/* Returns whether the text is all ASCII, without a NUL. */
typedef bool rdf_scanner(const char *text, size_t blocks, struct rdf_marks *marks);

rdf_scanner rdf_scan_scalar;

/* The fastest that this processor can run. */
rdf_scanner *rdf_best_scanner(void);

#endif
