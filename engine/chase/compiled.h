/* A program as the chase runs it: joins, wired to the relations that they read and write. */
#ifndef ENGINE_CHASE_COMPILED_H
#define ENGINE_CHASE_COMPILED_H

#include "base/graph.h"
#include "engine/chase/conditions/helpers.h"
#include "engine/join/join.h"

/* The place of one relation: a predicate's, a Skolem table, or the table of a key. */
struct slot {
    struct relation *relation;
    const char *name;
    const struct place *place; /* of the rule to blame when the values of a key are merged */
};

enum rule_method { BY_PIPELINES, BY_DECOMPOSITION, BY_SETS, BY_FALLBACK };

struct compiled_rule {
    struct join join;
    uint32_t *reads;  /* each pattern's slot */
    uint32_t *writes; /* each action's slot, or NO_ID */

    /* Pairs of constants: the rule holds only once the two of each have merged. */
    struct operand *conditions;
    uint32_t condition_count;
    uint32_t stratum; /* the highest of its conditions */
    bool is_goal;
    bool merges;
    bool is_recursive;  /* it reads what depends on it; set by the agenda */
    bool commutes;      /* with merges: a rewritten row gives it nothing new; likewise */
    bool copies_stored; /* it brings a predicate's stored rows into its own relation */

    /* Its progress. */
    bool started;
    bool is_explained;
    size_t *seen; /* by pattern: the matches among the rows below these are done */
    double rent;  /* spent on evaluating it in full again, to avoid building an index */
    uint64_t nanoseconds;

    /* See methods.h. */
    enum rule_method method;
    struct alternative alternative;
    bool is_dormant; /* its alternative does its work */
    struct set_join *by_sets;
    bool *is_prolific; /* by pattern, with `by_sets`: its deltas are not to be sifted */
    uint64_t work, work_when_reviewed; /* of its pipelines */
};

/* Two rules of a restricted chase; see restriction.h. The first pattern of each is the trigger. */
struct firing {
    uint32_t check, rule;
    uint32_t deadline; /* the lowest stratum whose conditions it can change, or NO_ID */
};

struct compiled_program {
    struct arena *arena;
    VECTOR(struct slot) slots;
    VECTOR(struct compiled_rule) rules;
    VECTOR(struct firing) firings;
    bool is_resumable;      /* rules may run again after the goal's */
    uint32_t *slot_numbers; /* by predicate: its slot plus one, or 0 */
    uint32_t predicate_count, goal_rule_count;
    struct graph readers; /* from each slot to the rules that read it */
};

/* Adds an empty relation whose last `value_count` columns depend on the others. */
uint32_t compiled_add_slot(struct compiled_program *compiled, const char *name, uint32_t arity,
                           uint32_t value_count, const struct place *place);

/* Adds a rule that copies rows from one slot to another, which does not count as deriving them.
 * The result lasts until the next rule is added. */
struct compiled_rule *compiled_add_copy(struct compiled_program *compiled, uint32_t source,
                                        struct operand *read, uint32_t target,
                                        struct operand *written, uint32_t variable_count);

/* Adds a rule that brings the stored rows of a predicate that also has rules into its own slot. */
void compiled_copy_stored(struct compiled_program *compiled, struct relation *stored,
                          uint32_t slot);

/* Finds the readers of each slot, once all rules are there. */
void compiled_connect(struct compiled_program *compiled, struct arena *scratch);

#endif
