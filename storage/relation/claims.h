/* How workers take a relation's rows. One first has room promised, so that the set cannot fill up
 * while it inserts, and then claims as many rows as turned out to be new.
 *
 * Both write a line that all share, which would stop a cheap rule from scaling. So in a large
 * relation whose set does not name rows, a worker takes a *lease* on many at once. The ends that
 * the leases leave unused are filled when the relation is published. Threads: promise and claim
 * from any worker; the rest from the leader, between phases. */
#ifndef STORAGE_RELATION_CLAIMS_H
#define STORAGE_RELATION_CLAIMS_H

#include <stdalign.h>

#include "parallel/team.h"
#include "storage/term.h"

struct row_range {
    size_t begin, end;
};

struct lease {
    alignas(CACHE_LINE) struct row_range current, next;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the counters need their own line. */
struct claims {
    struct lease *leases; /* by worker, inside lease_block; may be NULL */
    void *lease_block;
    uint32_t lease_count, lease_rows;

    alignas(CACHE_LINE) _Atomic size_t promised;
    _Atomic size_t claimed;
    _Atomic uint64_t writes; /* to this line */
};

/* Room for rows that one worker holds. */
struct promise {
    struct lease *lease; /* NULL if it is not from one */
    uint32_t count;
};

/* `lease_number` is the worker's plus one, or 0 to take no lease. Returns false if the rows below
 * `end` have no room for so many. */
bool claims_promise(struct claims *claims, uint32_t lease_number, uint32_t count, size_t end,
                    struct promise *promise);

/* Of a promise without a lease: the first of `count` consecutive rows. The rest is given back. */
size_t claims_take(struct claims *claims, struct promise promise, uint32_t count,
                   const term_id *rows, size_t width);

/* Of any promise: writes `count` new rows, and gives the rest back. */
void claims_write(struct claims *claims, struct promise promise, const term_id *fresh,
                  uint32_t count, term_id *rows, size_t width);

/* Lets the team's workers take leases, if so much room is worth it. False if the job fails. */
bool claims_offer_leases(struct claims *claims, const struct team *team, size_t room);

/* Ends the leases, and returns the number of rows. */
size_t claims_settle(struct claims *claims, term_id *rows, size_t width);

#endif
