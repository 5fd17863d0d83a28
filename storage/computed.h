/* The constants that a chase computes and that nothing had before. They take their terms from the
 * counter that its nulls come from, so that all terms stay dense.
 *
 * A term is entered before anyone gets it. So a reader that has a term and finds no entry has a
 * null, and needs no lock. Nor does finding a value; adding a new one locks one of many shards.
 * Threads: any. */
#ifndef STORAGE_COMPUTED_H
#define STORAGE_COMPUTED_H

#include "base/interner.h"
#include "storage/term.h"

/* For terms from `first` on. `earlier` has those below, and may be NULL. */
struct computed *computed_create(struct arena *arena, term_id first,
                                 const struct computed *earlier);

/* Says that the next values get terms from this one on. If it is empty, they then need no room for
 * the nulls before them. Nobody else may be using it. */
void computed_expect_from(struct computed *computed, term_id term);

/* TERM_NONE if it lacks the value. `computed` may be NULL. */
term_id computed_find(const struct computed *computed, struct slice value);

/* Finds the value, or gives it the next term. Returns TERM_NONE if the job fails. */
term_id computed_add(struct computed *computed, struct job *job, struct slice value,
                     _Atomic uint64_t *next_term);

/* Without bytes if it lacks the term. `computed` may be NULL. */
struct slice computed_value(const struct computed *computed, term_id term);

/* Starts to fetch the values of those of the terms that it has. `computed` may be NULL. */
void computed_prefetch(const struct computed *computed, const term_id *terms, size_t count);

enum { MOST_EXPECTED_VALUES = 64 };

/* Starts to fetch what adding the values with these results of hash_bytes will read. */
void computed_expect(const struct computed *computed, const uint64_t *hashes, size_t count);

#endif
