/* A program as the chase runs it: joins, wired to the relations that they read and write. */
#ifndef ENGINE_CHASE_COMPILE_H
#define ENGINE_CHASE_COMPILE_H

#include "base/graph.h"
#include "engine/chase/chase.h"
#include "engine/join/join.h"

/* The place of one relation: a predicate's, a Skolem table, or the table of a key. */
struct slot {
    struct relation *relation;
    const char *name;
    const struct place *place; /* of the rule to blame when the values of a key are merged */
};

struct network_rule {
    struct join join;
    uint32_t *reads;  /* each pattern's slot */
    uint32_t *writes; /* each action's slot, or NO_ID */

    /* Pairs of constants: the rule holds only once the two of each have merged. */
    struct operand *conditions;
    uint32_t condition_count;
    bool is_goal;
    bool merges;
    bool copies_stored; /* it brings a predicate's stored rows into its own relation */

    /* Its progress. */
    bool started;
    bool is_explained;
    size_t *seen;       /* by pattern: the matches among the rows below these are done */
    bool is_decomposed; /* a pipeline has run out of patience on it */
    double rent;        /* spent on evaluating it in full again, to avoid building an index */
    uint64_t nanoseconds;
};

struct network {
    struct arena *arena;
    VECTOR(struct slot) slots;
    VECTOR(struct network_rule) rules;
    uint32_t *slot_numbers; /* by predicate: its slot plus one, or 0 */
    uint32_t predicate_count;
    struct graph readers; /* from each slot to the rules that read it */
};

struct network *network_create(struct arena *arena, const struct program *program,
                               const struct chase_input *input,
                               const struct chase_options *options);

/* Adds an empty relation whose last `value_count` columns depend on the others. */
uint32_t network_add_slot(struct network *network, const char *name, uint32_t arity,
                          uint32_t value_count, const struct place *place);

/* Makes each equality between two independent parts of a body a group-by, in a table that is keyed
 * by what the parts share. A key with a million rows then costs a million steps, not their square.
 */
void network_group_by_keys(struct network *network);

/* Spares the tables and sets that could only ever confirm that a row is new. For
 * `least_unchecked_rows`, see struct chase_options. */
void network_skip_lookups(struct network *network, struct arena *scratch, struct team *team,
                          size_t least_unchecked_rows);

#endif
