/* The operations of Nemo's language on strings and other RDF terms, which nemo.c lists with the
 * others. A string may have a language tag, which most results keep, and its positions count
 * grapheme clusters. Private to this folder. */
#ifndef BASE_FORMULA_NEMO_TEXT_H
#define BASE_FORMULA_NEMO_TEXT_H

#include "base/formula/operations.h"

typedef undefined text_operation(struct calculator *calculator, const struct scalar *arguments,
                                 uint32_t count, struct scalar *result);

text_operation nemo_length, nemo_reverse, nemo_substring, nemo_before, nemo_after, nemo_contains,
    nemo_starts, nemo_ends, nemo_compare, nemo_concat, nemo_upper, nemo_lower, nemo_regex,
    nemo_levenshtein, nemo_uri_encode, nemo_uri_decode, nemo_language, nemo_with_language, nemo_iri,
    nemo_is_iri, nemo_is_string, nemo_integer, nemo_double;

undefined nemo_regex_match(struct calculator *calculator, struct slice pattern, struct slice text,
                           bool *matches);

#endif
