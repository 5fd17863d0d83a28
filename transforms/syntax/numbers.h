/* Spells the numbers of rules so that they meet the data's.
 *
 * A column's type follows its values through the rules. Where only declared numbers arrive, a
 * constant takes their spelling. Where text arrives too, neither spelling may be lost, so a rule
 * that reads the column is there once for each. */
#ifndef TRANSFORMS_SYNTAX_NUMBERS_H
#define TRANSFORMS_SYNTAX_NUMBERS_H

#include "transforms/program/document.h"

enum column_content {
    HOLDS_NUMBERS = 1,  /* of a column that is declared to */
    HOLDS_LITERALS = 2, /* of RDF, DLGP or .rls: numbers are canonical, and strings are not */
    HOLDS_CELLS = 4,    /* of a table: text as it was written */
    HOLDS_FACTS = 8     /* of the native syntax: likewise, unless a type reaches them */
};

struct column_contents {
    const uint32_t *first_column; /* by predicate */
    uint8_t *sets;                /* of enum column_content, by column */
};

/* For all predicates of the document, by the rules of its base. */
struct column_contents contents_of_columns(struct arena *arena, const struct document *document);

static inline unsigned contents_at(const struct column_contents *contents, predicate_id predicate,
                                   uint32_t column) {
    return predicate == PREDICATE_GOAL ? 0
                                       : contents->sets[contents->first_column[predicate] + column];
}

/* Nothing may share the document's terms yet, since they change in place. */
void numbers_respell(struct document *document);

#endif
