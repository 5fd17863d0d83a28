/* A join is a rule as the engine runs it: patterns over relations, and what to do with each match.
 */
#ifndef ENGINE_JOIN_JOIN_H
#define ENGINE_JOIN_JOIN_H

#include "storage/relation/relation.h"
#include "transforms/program/signature.h"

struct operand {
    bool is_constant;
    uint32_t value; /* a term, or the number of a variable */
};

/* One operand for each of the relation's `width` columns. */
struct pattern {
    struct relation *relation;
    struct operand *operands;
};

enum action_kind {
    ACTION_INVENT,  /* look up the key, making nulls if it is new, and bind the other operands */
    ACTION_NUMBER,  /* the same for a key that is known to be new, so the table is left empty */
    ACTION_FOLD,    /* before an invention: binds the nulls that lie past the horizon, by name */
    ACTION_DECLINE, /* enters the key, if it is new, as one that gets no nulls */
    ACTION_INSERT,  /* add a row; if its key has a row already, equate the values */
    ACTION_EQUATE   /* two operands, and no relation */
};

struct action {
    enum action_kind kind;
    struct relation *relation;
    struct operand *operands;
    const struct place *place; /* of the user's rule; may be NULL */
    bool derives_facts;        /* as opposed to filling a table of the engine's own */
    bool may_lack_nulls;       /* a null that was not made is TERM_NONE, and its rows are skipped */
    struct family *family;     /* of an invention within a horizon; see lineage.h */
    _Atomic uint64_t effects;  /* rows added, or classes merged */
    _Atomic uint64_t derivations; /* in the first: the matches of the join, repeats too */
};

enum check_kind {
    CHECK_ABSENT, /* no row matches, whatever its variables that occur nowhere else are */
    CHECK_DIFFERENT,
    CHECK_TEST,
    CHECK_ASSIGNMENT, /* its last operand is the result, as is that of a fold */
    CHECK_FOLD /* over the column after the operands' own, in the rows that start with them */
};

/* A condition on the matches of the patterns. A relation that it reads has all its rows that any
 * match so far can ask for. */
struct check {
    enum check_kind kind;
    struct operand *operands;
    uint32_t operand_count;
    const bool *is_local; /* by operand; only in an absence */
    struct relation *relation;
    uint32_t slot; /* of the relation */
    const struct predicate *built_in;
    bool stays_apart; /* see struct atom */
    const struct place *place;
    _Atomic uint64_t tried, passed; /* tuples; only the first few are counted */
    atomic_bool has_met_equal_numbers;
    _Atomic(undefined) fault; /* why it has dropped a match, if it has */
};

struct join {
    struct pattern *patterns;
    struct action *actions; /* in order: an invention comes before the uses of its nulls */
    uint32_t pattern_count, action_count, variable_count;
    const bool *constants_only; /* by variable: it must not match a null. May be NULL */

    struct check *checks; /* each after those whose results it needs */
    uint32_t check_count;
    struct range_indexes *ranges; /* by pattern, or NULL; see checks/range_index.h */

    /* By pattern, or NULL: it must not match a row of the current phase, since what the checks read
     * may not be ready for that. */
    const bool *is_guarded;
};

#define NO_PATTERN UINT32_MAX

/* Asks only for the matches in which one pattern has a row from `begin` on. */
struct delta {
    uint32_t pattern; /* NO_PATTERN for all matches */
    size_t begin;
};

#define ALL_MATCHES ((struct delta){NO_PATTERN, 0})

static inline struct operand operand_variable(uint32_t variable) {
    return (struct operand){false, variable};
}

static inline uint32_t action_width(const struct action *action) {
    return action->relation ? action->relation->width : 2;
}

static inline bool check_computes(const struct check *check) {
    return check->kind >= CHECK_ASSIGNMENT;
}

/* Whether the operand is a variable that must be bound before the check can run. */
static inline bool check_awaits(const struct check *check, uint32_t operand) {
    return operand + check_computes(check) < check->operand_count &&
           !check->operands[operand].is_constant && !(check->is_local && check->is_local[operand]);
}

/* Whether a check depends on how terms are spelled. */
bool join_reads_values(const struct join *join);

/* Whether the column holds a variable that no earlier column of the pattern has. */
static inline bool pattern_introduces(const struct pattern *pattern, uint32_t column) {
    const struct operand *operands = pattern->operands;
    if (operands[column].is_constant)
        return false;
    for (uint32_t earlier = 0; earlier < column; earlier++)
        if (!operands[earlier].is_constant && operands[earlier].value == operands[column].value)
            return false;
    return true;
}

/* Marks the variables that the actions have. */
bool *join_needed_variables(struct arena *arena, const struct join *join);

/* Counts the occurrences of each variable in the patterns and checks. */
uint32_t *join_count_occurrences(struct arena *arena, const struct join *join);

#endif
