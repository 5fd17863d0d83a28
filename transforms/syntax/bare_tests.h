/* Tells a test, like contains(?x, "a"), from an atom of the user's predicate with the same name.
 *
 * It is a test if nothing gives the predicate facts or declares it, and if the rest of the body
 * gives its variables their values. As an atom it could then never have matched. */
#ifndef TRANSFORMS_SYNTAX_BARE_TESTS_H
#define TRANSFORMS_SYNTAX_BARE_TESTS_H

#include "transforms/program/document.h"

/* Call it before anything else copies the document's atoms. */
void bare_tests_resolve(struct document *document);

#endif
