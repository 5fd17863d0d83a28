/* A small test case: facts, rules, constraints and queries, in a form that owes nothing to the
 * engine's. It is a plain value, so it can be copied and cut down. */
#ifndef TESTS_DIFFERENTIAL_SCENARIO_H
#define TESTS_DIFFERENTIAL_SCENARIO_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum {
    PREDICATE_COUNT = 8,
    EQUALS = PREDICATE_COUNT,
    MOST_ARGUMENTS = 4,
    MOST_FACTS = 200,
    MOST_CLAUSES = 32,
    MOST_BODY_ATOMS = 12,
    MOST_HEAD_ATOMS = 3,
    MOST_QUERIES = 6,
    MOST_VARIABLES = 64
};

/* A term is a value or a variable. The values are the constants, then the data's labelled nulls,
 * then nulls that occur once, which CSV writes as empty cells. */
enum { CONSTANT_COUNT = 30, FIRST_BLANK = 33, VALUE_COUNT = 37, FIRST_VARIABLE = 128 };

struct literal {
    uint8_t predicate, arity;
    uint8_t terms[MOST_ARGUMENTS];
};

enum clause_kind { CLAUSE_RULE, CLAUSE_CONSTRAINT, CLAUSE_QUERY };

/* A query's head is one literal, whose predicate is the number of the query. */
struct clause {
    enum clause_kind kind;
    int body_count, head_count;
    struct literal body[MOST_BODY_ATOMS], head[MOST_HEAD_ATOMS];
};

struct scenario {
    int fact_count, clause_count;
    struct literal facts[MOST_FACTS];
    struct clause clauses[MOST_CLAUSES]; /* the queries come last */
    bool is_large;                       /* the reference works longer on it before it gives up */
};

static inline bool is_variable(int term) {
    return term >= FIRST_VARIABLE;
}

/* A bit for each variable of the literals. Equalities count only if asked for. */
uint64_t variables_of(const struct literal *literals, int count, bool with_equalities);

static inline uint64_t variable_bit(int term) {
    return is_variable(term) ? (uint64_t)1 << (term - FIRST_VARIABLE) : 0;
}

/* The head of a query, or NULL if the scenario has no query of that number. */
const struct literal *scenario_query(const struct scenario *scenario, int number);

const char *value_name(int value);

/* Predicates are written p0, queries q0 and variables ?x0, one statement to a line. Clauses come
 * before facts, so the nth rule or query is on line n. */
enum scenario_part { PART_RULES = 1, PART_FACTS = 2, PART_QUERIES = 4 };
void scenario_print(FILE *out, const struct scenario *scenario, unsigned parts);
void scenario_print_csv(FILE *out, const struct scenario *scenario, int predicate);

/* Closes the gap in an array. False if it has no such item. */
bool erase_item(void *items, int *count, int index, size_t size);

/* Removes facts, clauses and atoms for as long as `still_fails` holds. */
void scenario_shrink(struct scenario *scenario,
                     bool (*still_fails)(const struct scenario *scenario, const void *context),
                     const void *context);

#endif
