/* Takes a worker from terms to their values and back.
 * Threads: each worker has its own valuer; they share the valuation. */
#ifndef ENGINE_JOIN_CHECKS_VALUER_H
#define ENGINE_JOIN_CHECKS_VALUER_H

#include "engine/input/vocabulary.h"
#include "engine/join/pipeline.h"

/* The constants that are equal to a term. */
struct names {
    /* The next of its class, which is the term itself if it is alone. They form a ring. */
    term_id (*next)(const struct names *self, term_id term);
    term_id (*represent)(const struct names *self, term_id term);
};

struct valuation {
    const struct vocabulary *vocabulary;
    struct computed *computed; /* gets the results that the vocabulary lacks */
    struct names *names;       /* NULL if no constants merge */
};

enum { VALUER_CACHE_SIZE = 1 << 11 };

struct valuer {
    struct pipeline *pipeline;
    const struct vocabulary *vocabulary;
    const struct names *names;
    struct calculator *calculator;
    struct scalar *scalars; /* see valuer_reserve */
    size_t capacity;

    /* Recent conversions. TERM_PADDING marks a free place. */
    term_id read_terms[VALUER_CACHE_SIZE], integer_terms[VALUER_CACHE_SIZE];
    struct scalar read_values[VALUER_CACHE_SIZE];
    int64_t integers[VALUER_CACHE_SIZE];
};

/* The pipeline's own, or NULL if the job fails. */
struct valuer *valuer_of(struct pipeline *pipeline);
void valuer_destroy(struct valuer *valuer);

/* Makes room for so many scalars, and keeps those that it has. Returns false if the job fails. */
bool valuer_reserve(struct valuer *valuer, size_t count);

bool valuer_fetch(struct valuer *valuer, term_id term);

/* NULL for a null. It lasts until the next call. */
static inline const struct scalar *valuer_read(struct valuer *valuer, term_id term) {
    size_t at = term % VALUER_CACHE_SIZE;
    return valuer->read_terms[at] == term || valuer_fetch(valuer, term) ? &valuer->read_values[at] : NULL;
}

static inline term_id valuer_next_name(const struct valuer *valuer, term_id term) {
    return valuer->names ? valuer->names->next(valuer->names, term) : term;
}

/* The representative of a check's result, or TERM_NONE if the job fails. */
term_id valuer_represent(struct valuer *valuer, const struct check *check, const struct scalar *result);

#endif
