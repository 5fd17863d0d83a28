/* Takes a worker from terms to their values and back.
 * Threads: each worker has its own valuer; they share the valuation. */
#ifndef ENGINE_JOIN_CHECKS_VALUER_H
#define ENGINE_JOIN_CHECKS_VALUER_H

#include "engine/input/vocabulary.h"
#include "engine/join/pipeline.h"
#include "storage/computed.h"

/* The constants that are equal to a term. */
struct names {
    /* The next of its class, which is the term itself if it is alone. They form a ring. */
    term_id (*next)(const struct names *self, term_id term);
    term_id (*represent)(const struct names *self, term_id term);
};

struct valuation {
    const struct vocabulary *vocabulary;
    struct computed *computed;    /* gets the results that the vocabulary lacks */
    struct names *names;          /* NULL if no constants merge */
    uint32_t least_integer_batch; /* fewer tuples are evaluated one by one */

    /* A large group has so many rows, and one in so many of its relation's; see groups.h. */
    uint32_t least_large_group, large_group_share;
};

/* A recent conversion. A term has one place among the readings, and a number one among the results.
 */
struct reading {
    term_id term; /* TERM_PADDING if the place is free */
    struct scalar value;
};

struct result {
    term_id term;
    enum scalar_kind kind; /* SCALAR_TEXT if the place is free */
    int64_t bits;
};

/* It starts small, since a look-up converts little, and grows as it misses. */
struct conversions {
    void *items;
    uint32_t mask;
    uint64_t misses;
};

/* A result that waits for others, so that the cache misses of finding their terms overlap. */
struct pending_result {
    struct scalar value; /* its text may be gone */
    term_id *term;
    uint32_t length;
    char spelling[84]; /* a longer one does not wait */
};

struct valuer {
    struct pipeline *pipeline;
    const struct vocabulary *vocabulary;
    const struct names *names;
    struct calculator *calculator;
    struct scalar *scalars; /* see valuer_reserve */
    size_t capacity;
    struct conversions readings, results;
    uint32_t pending_count;
    struct pending_result pending[MOST_EXPECTED_VALUES];
    uint64_t hashes[MOST_EXPECTED_VALUES]; /* of their spellings */
};

/* The pipeline's own, or NULL if the job fails. */
struct valuer *valuer_of(struct pipeline *pipeline);
void valuer_destroy(struct valuer *valuer);

/* Makes room for so many scalars, and keeps those that it has. Returns false if the job fails. */
bool valuer_reserve(struct valuer *valuer, size_t count);

const struct scalar *valuer_fetch(struct valuer *valuer, term_id term);

static inline struct reading *valuer_place(const struct valuer *valuer, term_id term) {
    return (struct reading *)valuer->readings.items + (term & valuer->readings.mask);
}

/* NULL for a null, in a column that was not loaded, or if the job fails. It lasts until the next
 * call. */
static inline const struct scalar *valuer_read(struct valuer *valuer, term_id term) {
    const struct reading *reading = valuer_place(valuer, term);
    return reading->term == term && term != TERM_PADDING ? &reading->value
                                                         : valuer_fetch(valuer, term);
}

/* Starts to fetch the values of at most BATCH terms. */
void valuer_prefetch(const struct valuer *valuer, const term_id *terms, uint32_t count);

static inline term_id valuer_next_name(const struct valuer *valuer, term_id term) {
    return valuer->names ? valuer->names->next(valuer->names, term) : term;
}

/* For at most BATCH terms. Sets `is_odd` unless the term has one name, which is an integer. */
void valuer_read_integers(struct valuer *valuer, const term_id *terms, uint32_t count,
                          int64_t *integers, bool *is_odd);

/* Writes the result's term, now or in the next call of valuer_represent. */
void valuer_request(struct valuer *valuer, const struct scalar *result, term_id *term);

/* Turns the requested terms of a check's results into representatives, unless the job fails. */
void valuer_represent(struct valuer *valuer, const struct check *check, term_id *terms,
                      uint32_t count);

bool valuer_equals(struct valuer *valuer, const struct check *check, const struct scalar *result,
                   term_id representative);

#endif
