/* A small test case with conditions: negation, inequalities, built-ins and aggregates. Like a
 * scenario, it owes nothing to the engine, and is a plain value that can be copied and cut down. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_SAMPLE_H
#define TESTS_DIFFERENTIAL_STRATIFIED_SAMPLE_H

#include "tests/differential/trial.h"

/* A term is a value, a call of its statement, or a variable. Each kind of value has its constants,
 * two labelled nulls, and a null that occurs once. After these come the regular expressions. */
enum kind { KIND_NAME, KIND_NUMBER, KIND_TEXT, KIND_ID, KIND_COUNT };
enum { KIND_CONSTANTS = 9, KIND_SIZE = 12, FIRST_PATTERN = KIND_COUNT * KIND_SIZE };
enum { PATTERN_COUNT = 4, WRITTEN_VALUES = FIRST_PATTERN + PATTERN_COUNT };
enum { FIRST_CALL = 64, MOST_CALLS = 24, MOST_BOUND = 32, MOST_STATEMENTS = 28 };

enum { PARAMETER = FIRST_CALL - 1 }; /* $k, which only the engine gets to see */

extern const char *const WRITTEN[WRITTEN_VALUES];

/* A literal's predicate is one of the user's, EQUALS, one of these, or NOT plus the user's. */
enum { DIFFERS = EQUALS + 1, HOLDS, NOT };

/* A call is a literal whose predicate is one of these. */
enum callee {
    CALL_PLUS,
    CALL_MINUS,
    CALL_TIMES,
    CALL_OVER,
    CALL_LESS,
    CALL_AT_MOST,
    CALL_GREATER,
    CALL_AT_LEAST,
    CALL_DIV,
    CALL_MOD,
    CALL_ABS,
    CALL_LEAST,
    CALL_GREATEST,
    CALL_ROUND,
    CALL_FLOOR,
    CALL_CEIL,
    CALL_SQRT,
    CALL_POW,
    CALL_LENGTH,
    CALL_LEVENSHTEIN,
    CALL_LOWER,
    CALL_UPPER,
    CALL_TRIM,
    CALL_CONCAT,
    CALL_SUBSTRING,
    CALL_CONTAINS,
    CALL_STARTS_WITH,
    CALL_REGEX,
    CALL_COUNT,
    CALL_SUM,
    CALL_MIN,
    CALL_MAX,
    CALL_AVG,
    CALLEE_COUNT
};

extern const char *const CALLEES[CALLEE_COUNT];

/* Invariant: read from left to right, a body binds each variable before a condition needs it. An
 * equality may bind its left side. Calls stand in equalities, DIFFERS and HOLDS, aggregates in
 * heads.
 */
struct statement {
    struct clause clause;
    struct literal calls[MOST_CALLS];
    int call_count;
    int turn; /* the body is printed from this atom on, so that the engine must find the order */
};

struct sample {
    int fact_count, statement_count;
    struct literal facts[MOST_FACTS];
    struct statement statements[MOST_STATEMENTS]; /* the queries come last */
};

static inline bool is_call(int term) {
    return term >= FIRST_CALL && term < FIRST_VARIABLE;
}

static inline const struct literal *call_of(const struct statement *statement, int term) {
    return &statement->calls[term - FIRST_CALL];
}

static inline bool is_written_null(int value) {
    return value < FIRST_PATTERN && value % KIND_SIZE >= KIND_CONSTANTS;
}

/* The variables to which the first `count` atoms of the body give a value. */
uint64_t statement_bound(const struct statement *statement, int count);

bool statement_aggregates(const struct statement *statement);

/* `as_csv` moves the facts that have arguments from the rules to tables. */
struct inputs sample_inputs(const struct sample *sample, bool as_csv);

/* Removes facts, statements and atoms for as long as `still_fails` holds. */
void sample_shrink(struct sample *sample,
                   bool (*still_fails)(const struct sample *sample, const void *context),
                   const void *context);

#endif
