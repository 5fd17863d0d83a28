/* How a value is spelled, the same in rules and in data.
 *
 * A plain constant is its UTF-8 text. Other values start with a byte that UTF-8 never uses, so
 * they equal no text: an RDF term is VALUE_RDF_MARK and its N-Triples form (<iri>, "a"@en), and a
 * null is VALUE_NULL_MARK and "_:name", or just "_:" if it has no label, or "[label file]" if it is
 * a blank node. */
#ifndef BASE_VALUE_H
#define BASE_VALUE_H

#include "base/interner.h"

enum { VALUE_NULL_MARK = 0xFE, VALUE_RDF_MARK = 0xFF };

/* A sort depends on the spelling alone, so values of different sorts are never the same value. */
enum value_sort { SORT_TEXT, SORT_NUMERIC, SORT_NULL, SORT_COUNT };

/* What a schema says of a column. */
enum column_type { COLUMN_TEXT, COLUMN_INTEGER, COLUMN_DOUBLE };

static inline enum value_sort value_sort(struct slice value) {
    unsigned char first = value.length ? (unsigned char)value.bytes[0] : 0;
    if (first == VALUE_NULL_MARK)
        return SORT_NULL;
    return first == '-' || (first >= '0' && first <= '9') ? SORT_NUMERIC : SORT_TEXT;
}

static inline bool value_is_marked(struct slice value) {
    return value.length && (unsigned char)value.bytes[0] >= VALUE_NULL_MARK;
}

static inline bool value_is_unlabelled_null(struct slice value) {
    return value_sort(value) == SORT_NULL && value.length == sizeof "_:";
}

static inline bool value_is_blank_node(struct slice value) {
    return value_sort(value) == SORT_NULL && value.length > 1 && value.bytes[1] == '[';
}

/* Whether the text starts as an IRI or a literal does in N-Triples. */
static inline bool text_starts_like_rdf(struct slice text) {
    return text.length && (text.bytes[0] == '<' || text.bytes[0] == '"');
}

/* The text that people see. */
static inline struct slice value_display(struct slice value) {
    return value_is_marked(value) ? (struct slice){value.bytes + 1, value.length - 1} : value;
}

#endif
