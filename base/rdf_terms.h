/* Spells RDF terms as values, the same for rules and for data.
 * Each function replaces the contents of `out` and returns them. */
#ifndef BASE_RDF_TERMS_H
#define BASE_RDF_TERMS_H

#include "base/value.h"

bool rdf_has_scheme(struct slice iri);

/* A relative IRI is plain text. The name of an IRI's relation is the value's display. */
struct slice rdf_iri(struct arena *arena, struct text *out, struct slice iri);

/* `language` and `datatype` may be empty. What Turtle can write without a datatype (strings,
 * numbers and truth values) is plain text, so that 7 is one value in rules, CSV and RDF. */
struct slice rdf_literal(struct arena *arena, struct text *out, struct slice lexical,
                         struct slice language, struct slice datatype);

/* Appends the text in double quotes, with escapes for all that a terminal would act on. */
void rdf_append_quoted(struct arena *arena, struct text *out, struct slice text);

#endif
