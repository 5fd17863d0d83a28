/* A set-at-a-time join, ready to run: one level for each variable. A level's candidates are the
 * intersection of one set from each pattern, at the cost of the smallest, which makes the join
 * worst-case optimal. Values are numbers of the store, and are kept by level.
 *
 * Once a variable has had its last use, different values of it lead to the same tuples. A level
 * therefore drops what it has seen within its *scope*: the first levels, whose variables all live.
 * It is valid until one of the indexes is updated. */
#ifndef ENGINE_JOIN_SETS_LEVELS_H
#define ENGINE_JOIN_SETS_LEVELS_H

#include "engine/join/sets/variable_order.h"

/* Looks up a set that a later level needs, as soon as its key is bound. None means no match. */
struct fetch {
    const struct set_index *index;
    uint32_t target;
    uint8_t key[MAX_NODES]; /* levels */
};

enum memory_kind {
    REMEMBER_NOTHING,
    REMEMBER_OWN,   /* its own variable's values, a set at a time, in a bitmap */
    REMEMBER_OTHER, /* the same for one earlier variable */
    REMEMBER_RECENT /* tuples, in a small cache */
};

struct level {
    uint32_t first_source, source_count;
    VECTOR(struct fetch) fetches;

    enum memory_kind remembers;
    uint32_t scope;
    node_set remembered; /* the levels after the scope whose variables live */
    node_set closes;     /* the levels whose scope ends with this one */
    uint32_t resumes;    /* other values at the levels from this on would add nothing */

    bool gathers; /* its values only choose the sets that the next level unites */
    uint32_t
        sieve; /* a source bound earlier, which the set that a value fetches must meet; or NO_ID */
    bool seeks_witness; /* the head is bound already */
    bool binds_head;    /* the later levels only look for a witness */
};

enum sink {
    SINK_ALIGNED,  /* one set has the known facts of a scope; the others are appended */
    SINK_DISTINCT, /* each fact is found once, so it is looked up and appended */
    SINK_INSERT
};

struct levels {
    struct level items[MAX_NODES];
    uint32_t count;
    const struct set **sources; /* those without a key; the others are for fetches to fill */
    uint32_t source_count;

    struct action *action;
    uint32_t *head_levels;   /* by column; NO_ID for a constant */
    node_set constants_only; /* levels */
    enum sink sink;
    uint32_t head_key[MAX_NODES]; /* SINK_ALIGNED: the key's numbers, where they are constants */
    uint32_t feedback;            /* the source that new facts stand in for, or NO_ID */
    unsigned layouts;             /* of its indexes */
    bool is_futile;
};

/* Also builds the indexes. */
const struct levels *levels_create(struct arena *arena, struct set_store *store,
                                   const struct shape *shape, struct delta delta,
                                   const uint8_t *order, const bool *filters);

#endif
