/* A relation is an append-only array of rows, so what is new since any moment is a range.
 *
 * A *shared* relation does not change while anyone reads it, and any number of jobs may do that and
 * ask for its indexes and statistics. Loaded ones may hold duplicates, and so may any that has no
 * set. Any other relation belongs to one job and lives in phases: workers insert while others read
 * the rows below `count`; between phases the leader reserves room and publishes. Memory moves only
 * between phases.
 *
 * Functions that return false or NULL have failed the job; none throws unless it takes an arena. */
#ifndef STORAGE_RELATION_RELATION_H
#define STORAGE_RELATION_RELATION_H

#include <pthread.h>
#include <stdalign.h>

#include "parallel/team.h"
#include "storage/relation/claims.h"
#include "storage/relation/index.h"
#include "storage/relation/rowset.h"

#define MAX_ROWS ((size_t)UINT32_MAX - 1)

/* What has been made to measure can take one part in so many more, without being made anew. */
enum { SPARE_SHARE = 8 };

struct column {
    uint32_t sorts; /* loaded relations: a bit for each value_sort that occurs */

    /* How many rows share a row's value, on average, when the relation had `measured_at` rows. */
    _Atomic float fanout;
    _Atomic uint32_t measured_at;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the counters need their own line. */
struct relation {
    uint32_t arity;
    uint32_t width;     /* terms in a row: a nullary row is one TERM_PADDING */
    uint32_t key_width; /* below `width`, the first row with a key is the only one */
    bool shared;
    bool set_is_complete; /* `set` holds every row */
    bool may_repeat;

    term_id *rows;  /* a retired row starts with TERM_NONE; proofs rely on it keeping the rest */
    size_t count;   /* published rows, retired ones too */
    size_t retired; /* of them */
    size_t capacity;
    size_t expected; /* see relations_reserve_expected */
    struct rowset set;
    size_t set_begin, set_end; /* it has room for the rows between these */
    struct set_index *settled; /* has the rows before, if there are any; see sets/store.h */
    struct column *columns;    /* and one more, for whole rows */
    const struct guard *guard; /* set if the rows belong to a snapshot */

    index_list indexes;
    pthread_mutex_t index_lock; /* for the next three; see indexing.c */
    pthread_cond_t index_news;
    bool is_indexing;
    struct index_build *open_build;
    _Atomic uint64_t rent; /* work spent on scans that an index would have saved */

    struct claims claims;
    _Atomic size_t lost; /* rows of this phase that lost a race for their key, and are retired */
};

/* An empty relation that lives as long as the arena. */
struct relation *relation_create(struct arena *arena, uint32_t arity);

/* Makes an empty relation a shared one over `rows`. It takes them over from memory_allocate, unless
 * it has a guard. */
void relation_adopt(struct relation *relation, term_id *rows, size_t count);

/* The reverse: the caller frees the rows, and nobody may read the relation any more. */
term_id *relation_give_rows(struct relation *relation);

/* Frees the rows and all that leads to them. It must have no guard, and no set index. */
void relation_clear(struct relation *relation);

/* Gives a loaded relation, which has no guard, the rows of another in place of its own. */
void relation_move(struct relation *to, struct relation *from);

/* Has an empty relation append all that is inserted, without a set. */
void relation_allow_repeats(struct relation *relation);

/* Frees the set of a published relation. One that is made later is only for later rows. */
void relation_drop_set(struct relation *relation);

/* Lets other jobs read a published relation. */
void relation_share(struct relation *relation);

/* A private relation that starts with the rows of a shared one, under the same numbers. */
struct relation *relation_thaw(struct arena *arena, struct team *team,
                               const struct relation *shared);

static inline term_id *relation_row(const struct relation *relation, size_t row) {
    return relation->rows + row * relation->width;
}

static inline bool row_is_retired(const term_id *row) {
    return row[0] == TERM_NONE;
}

static inline size_t relation_size(const struct relation *relation) {
    return relation->count - relation->retired;
}

/* Call before reading rows that may be a snapshot's. */
static inline bool relation_verify(const struct relation *relation, struct job *job, size_t begin,
                                   size_t end) {
    return guard_allows(relation->guard, job, relation_row(relation, begin),
                        (end - begin) * relation->width * sizeof(term_id));
}

/* Makes room for `extra` more rows that are appended without the set. */
bool relation_reserve_rows(struct relation *relation, struct job *job, size_t extra);

/* Makes room for `extra` more rows over terms below `term_limit`. */
bool relation_reserve(struct relation *relation, struct team *team, size_t extra,
                      term_id term_limit);

/* Makes room for a spare share of rows, so that the next few wait neither for rehashing nor
 * for fresh pages. */
bool relation_leave_room(struct relation *relation, struct team *team, term_id term_limit);

/* Appends the rows of another to a loaded relation that has room for them. */
void relation_extend(struct relation *relation, const struct relation *more);

/* Lets the workers lease rows until the relation is next published, if it suits. */
bool relation_offer_leases(struct relation *relation, const struct team *team);

/* Gives each relation room for `expected` rows in all, and clears that. */
bool relations_reserve_expected(struct relation *const *relations, size_t count, struct team *team,
                                term_id term_limit);

/* Makes the rows inserted so far visible. */
void relation_publish(struct relation *relation);

#endif
