/* A pattern's rows, sorted by the values in one column within each key. A join that compares that
 * column with what it knows then reads only the rows between the bounds. The checks still run on
 * those, so a range may be too wide, but never too narrow.
 * Threads: the leader builds; workers read. */
#ifndef ENGINE_JOIN_CHECKS_RANGE_INDEX_H
#define ENGINE_JOIN_CHECKS_RANGE_INDEX_H

#include "base/formula/isolation.h"
#include "base/hash.h"
#include "engine/join/join.h"
#include "parallel/sort.h"

struct valuation;

enum { MOST_RANGE_LIMITS = 6 };

/* The comparisons that bound one column. Only the values show which is the tightest. */
struct range {
    uint32_t column, limit_count;
    struct range_limit {
        const struct check *check;
        struct isolation isolation; /* over its operands */
    } limits[MOST_RANGE_LIMITS];
};

struct range_entry {
    uint64_t key; /* a hash; RANGE_NO_KEY in a row that no comparison holds of */
    struct scalar value;
};

#define RANGE_NO_KEY UINT64_MAX

struct range_index {
    struct range_index *older;
    const struct valuation *valuation;
    uint64_t key_columns;
    uint32_t column;

    const struct relation *relation; /* NULL unless it is whole */
    size_t row_count;
    struct range_entry *entries; /* by row */
    struct sort sort;
    atomic_bool has_text;
    atomic_bool has_merged_value;   /* which may pass by another name, so that nothing bounds it */
    _Atomic double lowest, highest; /* of its numbers; in the wrong order if it has none */
};

/* Those of one pattern. Plans of one epoch may each need another. */
struct range_indexes {
    struct arena *arena;
    const struct valuation *valuation;
    struct range_index *newest;
    double rent; /* what one would have saved since the last was built */
};

enum { MOST_RANGE_COLUMNS = 64 };

/* Lets the join use ranges. */
void range_indexes_create(struct arena *arena, struct join *join,
                          const struct valuation *valuation);

/* For when rows have been replaced, which their number need not show, or their values have moved.
 */
void range_indexes_forget(const struct join *join);

/* The best range for a pattern, given which variables are bound. Returns on how many sides it ends.
 */
uint32_t range_find(const struct join *join, const struct pattern *pattern, const bool *is_bound,
                    struct range *range);

bool range_index_is_ready(const struct range_indexes *indexes, const struct relation *relation,
                          uint64_t key_columns, uint32_t column);

/* Builds it unless it is ready. Throws. */
const struct range_index *range_index_require(struct range_indexes *indexes, struct team *team,
                                              const struct relation *relation, uint64_t key_columns,
                                              uint32_t column);

/* The first position that is not before the key and the value or, for an upper bound, that is after
 * them. Without a value, that of the key alone. */
uint32_t range_index_seek(const struct range_index *index, uint64_t key, const struct scalar *value,
                          int bound);

static inline uint64_t range_key_step(uint64_t key, term_id term) {
    return hash_step(key, term) >> 1;
}

#endif
