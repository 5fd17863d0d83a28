/* Spells the terms whose values cannot be written as they are: nulls, which need a label, and
 * strings that would pass for RDF terms.
 * Threads: any, each with its own room. */
#ifndef ENGINE_OUTPUT_SPELLING_H
#define ENGINE_OUTPUT_SPELLING_H

#include "engine/input/vocabulary.h"
#include "storage/io/bytes.h"

/* Results may lie in `room`, and are empty if the job fails. */

/* The null's own label if it has one that CSV can hold, or else one that no other null has. */
struct slice spell_null(const struct vocabulary *vocabulary, struct job *job, term_id term,
                        struct slice value, struct bytes *room);

/* Whether the vocabulary has an RDF term with the letters of this string. */
bool has_rdf_twin(const struct vocabulary *vocabulary, struct job *job, struct slice text,
                  struct bytes *room);

/* The string between double quotes, with which no RDF term ends. */
struct slice spell_as_literal(struct job *job, struct slice text, struct bytes *room);

#endif
