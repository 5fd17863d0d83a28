/* Terms at run time: dense numbers. The dictionary's come first, then the constants that only the
 * rules and queries have, then the nulls and the computed values of the chase. */
#ifndef STORAGE_TERM_H
#define STORAGE_TERM_H

#include <stdbool.h>
#include <stdint.h>

typedef uint32_t term_id;

/* Stands for no value: it fills a nullary row, and a column that was not loaded. */
#define TERM_PADDING ((term_id)0)
#define TERM_NONE ((term_id)UINT32_MAX)

/* See computed.h. All its terms are below the limit, which only the leader may ask for. */
struct computed;
bool computed_has(const struct computed *computed, term_id term);
term_id computed_limit(const struct computed *computed);

/* Tells nulls from constants. */
struct term_space {
    term_id first_invented;     /* this and all later terms are nulls, unless they are computed */
    term_id data_null_limit;    /* the number of bits in data_nulls */
    const uint64_t *data_nulls; /* marks the nulls that came with the data */
    const struct computed *computed; /* may be NULL */
};

static inline bool term_is_null(const struct term_space *space, term_id term) {
    if (term >= space->first_invented)
        return !space->computed || !computed_has(space->computed, term);
    return term < space->data_null_limit && (space->data_nulls[term / 64] >> (term % 64) & 1);
}

/* Every constant is below this. */
static inline term_id term_constant_limit(const struct term_space *space) {
    return space->computed ? computed_limit(space->computed) : space->first_invented;
}

#endif
