/* Numbers the values of the data, spelled as base/value.h says.
 * Threads: once loading is over, any. */
#ifndef STORAGE_DICTIONARY_DICTIONARY_H
#define STORAGE_DICTIONARY_DICTIONARY_H

#include "base/value.h"
#include "storage/term.h"

struct dictionary;

/* Every term of the dictionary is below this, which is at least 1. Some numbers may be unused. */
term_id dictionary_limit(const struct dictionary *dictionary);

/* On a damaged snapshot, these fail the job and return nothing. */

/* TERM_NONE if the data does not have the value. */
term_id dictionary_find(const struct dictionary *dictionary, struct job *job, struct slice value);
struct slice dictionary_value(const struct dictionary *dictionary, struct job *job, term_id term);

/* Starts to fetch the values of those of the terms that it has. */
void dictionary_prefetch(const struct dictionary *dictionary, struct job *job, const term_id *terms,
                         size_t count);

/* Starts to fetch what finding the values with these results of hash_bytes will read first. */
void dictionary_expect(const struct dictionary *dictionary, const uint64_t *hashes, size_t count);

/* The space in which nulls are invented right after the dictionary's terms. */
struct term_space dictionary_space(const struct dictionary *dictionary, struct job *job);

#endif
