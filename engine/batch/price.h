/* The one cost model of MODE_AUTO: what a chase of some rules is expected to cost, in units of
 * work, judged by the stored rows that the rules read.
 * Threads: any. */
#ifndef ENGINE_BATCH_PRICE_H
#define ENGINE_BATCH_PRICE_H

#include "transforms/program/program.h"

enum {
    PRICE_OF_A_ROW = 3,
    PRICE_OF_A_RULE = 48,      /* transforming it and setting it up */
    NOTICEABLE_PRICE = 3 << 15 /* about a millisecond */
};

struct price {
    uint64_t reading; /* each rule reads its stored relations once */

    /* A rule that joins its own results into wider facts, as a transitive closure does, can cost
     * any amount. This much is what following it from one constant may take. */
    uint64_t closure;

    bool has_egds;
};

static inline uint64_t price_total(struct price price) {
    return price.reading + price.closure;
}

/* Of a Skolemized program. Goal rules cost the same on every route, so their reading is free. */
struct price price_of(struct arena *arena, const struct program *program,
                      const size_t *stored_rows);

#endif
