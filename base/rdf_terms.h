/* Spells RDF terms as values, the same for rules and for data.
 * Each function replaces the contents of `out` and returns them. */
#ifndef BASE_RDF_TERMS_H
#define BASE_RDF_TERMS_H

#include "base/value.h"

#define RDF_TYPE_IRI "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

bool rdf_has_scheme(struct slice iri);

/* Completes a relative IRI as RFC 3986, 5.2 says. An IRI with a scheme stays as it is, and so does
 * any if the base is empty. Neither argument may lie in `out`. */
struct slice rdf_resolve(struct arena *arena, struct text *out, struct slice base,
                         struct slice reference);

/* A relative IRI is plain text. The name of an IRI's relation is the value's display. */
struct slice rdf_iri(struct arena *arena, struct text *out, struct slice iri);

/* `language` and `datatype` may be empty. Strings, numbers and truth values are plain text, so that
 * 7 is one value in rules, CSV and RDF. A number of any XSD type gets its canonical spelling. */
struct slice rdf_literal(struct arena *arena, struct text *out, struct slice lexical,
                         struct slice language, struct slice datatype);

enum literal_kind {
    LITERAL_OTHER,
    LITERAL_STRING,
    LITERAL_BOOLEAN,
    LITERAL_INTEGER,
    LITERAL_DECIMAL,
    LITERAL_DOUBLE,
    LITERAL_FLOAT
};

/* Of a literal that rdf_literal makes plain text. The datatype may be an IRI, a prefixed name or
 * empty. */
enum literal_kind rdf_literal_kind(struct slice datatype);

/* A bare number of Turtle, DLGP or .rls, such as 07 or 2.50, in its canonical spelling. Any other
 * text stays as it is. */
struct slice rdf_number(struct arena *arena, struct text *out, struct slice text);

/* Snapshots and models of release 0.1.1 hold values such as "7"^^<...#int>, which now are numbers.
 * Returns the length of such a value's number, which it writes to `out`, and 0 for any other. */
enum { RDF_FORMER_NUMBER_BYTES = 256 };
size_t rdf_former_number(struct slice value, char out[RDF_FORMER_NUMBER_BYTES]);

/* How that release spelled a number of each datatype, counted from 0. No bytes after the last. */
struct slice rdf_former_spelling(struct arena *arena, struct slice number, size_t datatype);

/* Appends the text in double quotes, with escapes for all that a terminal would act on. */
void rdf_append_quoted(struct arena *arena, struct text *out, struct slice text);

#endif
