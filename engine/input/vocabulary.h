/* Translates between a signature's constants and terms, giving those that the data lacks the
 * numbers after the dictionary's.
 * Threads: immutable once created. */
#ifndef ENGINE_INPUT_VOCABULARY_H
#define ENGINE_INPUT_VOCABULARY_H

#include "storage/dictionary/dictionary.h"
#include "transforms/program/signature.h"

struct vocabulary {
    const struct dictionary *dictionary;
    struct term_space space;
    term_id *terms; /* by constant_id */
    term_id first_extra;
    VECTOR(struct slice) extras;
    const struct signature *signature;
    uint32_t constant_count;         /* that it had */
    bool is_rebound;                 /* so the signature does not tell the values of the extras */
    const struct vocabulary *parent; /* has the terms below first_extra, if it is not NULL */
};

struct vocabulary *vocabulary_create(struct arena *arena, const struct dictionary *dictionary,
                                     const struct signature *signature);

/* For an extension of the parent's signature, whose first `known` constants keep their terms.
 * `space` marks the nulls of a chase over the parent, and new terms come after them. */
struct vocabulary *vocabulary_extend(struct arena *arena, const struct vocabulary *parent,
                                     constant_id known, struct term_space space,
                                     const struct signature *signature);

/* Gives a constant another value, which must outlive its use. `spare` is the term that the constant
 * got at first, for a value that the data lacked. Nobody may be reading the vocabulary. */
void vocabulary_rebind(struct vocabulary *vocabulary, struct job *job, constant_id constant,
                       term_id spare, struct slice value);

/* The term of a value, or TERM_NONE. It does not look among the values of space.computed. */
term_id vocabulary_find(const struct vocabulary *vocabulary, struct job *job, struct slice value);

/* The same among the constants of the signature alone. */
term_id vocabulary_find_constant(const struct vocabulary *vocabulary, struct slice value);

/* The value of a term. That of a null which a chase invented is empty. */
struct slice vocabulary_value(const struct vocabulary *vocabulary, struct job *job, term_id term);

/* The same for many terms, with their cache misses overlapped. */
void vocabulary_values(const struct vocabulary *vocabulary, struct job *job, const term_id *terms,
                       size_t count, struct slice *values);

/* Starts to fetch the values of the terms. */
void vocabulary_prefetch(const struct vocabulary *vocabulary, struct job *job, const term_id *terms,
                         size_t count);

#endif
