/* Makes the forms of an RDF statement one: triple(s, p, o), p(s, o) and, for rdf:type, o(s).
 *
 * The data has each statement in every form, so only what rules and facts add has to be carried
 * over, and only to forms that the program uses. Among the rules, that takes a copying rule. The
 * rules are final before a batch's queries are read, so a form that only a query uses is replaced
 * there, by the forms that the rules write. A program that keeps to one form is left as it is.
 *
 * A triple that is imported, as in Nemo, is a predicate like any other. */
#ifndef TRANSFORMS_SYNTAX_GRAPH_FORMS_H
#define TRANSFORMS_SYNTAX_GRAPH_FORMS_H

#include "transforms/program/document.h"

/* Throws if a query would become too large a union. */
void graph_forms_join(struct document *document);

/* A finished document without a parent, but with bridges between all forms of `signature`, which
 * extends the document's. */
const struct document *graph_forms_complete(const struct document *document,
                                            struct signature *signature);

#endif
