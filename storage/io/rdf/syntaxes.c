#include "storage/io/rdf/syntaxes.h"

#include "storage/io/directory.h"

static const struct {
    const char *suffix;
    enum rdf_syntax syntax;
} SUFFIXES[] = {{".nt", RDF_NTRIPLES}, {".nq", RDF_NQUADS}, {".ttl", RDF_TURTLE},
                {".trig", RDF_TRIG},   {".rdf", RDF_XML},   {".owl", RDF_XML}};

bool rdf_take_suffix(const char *name, size_t *length, enum rdf_syntax *syntax) {
    for (size_t i = 0; i < sizeof SUFFIXES / sizeof *SUFFIXES; i++) {
        if (name_take_suffix(name, length, SUFFIXES[i].suffix)) {
            *syntax = SUFFIXES[i].syntax;
            return true;
        }
    }
    return false;
}
