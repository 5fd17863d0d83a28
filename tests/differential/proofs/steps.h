/* What the parts of the proof checker share: a JSON proof's terms, claims and premises. */
#ifndef TESTS_DIFFERENTIAL_PROOFS_STEPS_H
#define TESTS_DIFFERENTIAL_PROOFS_STEPS_H

#include <jansson.h>

#include "tests/differential/stratified/oracle.h"

/* The written values come first, then the proof's nulls, and then the other constants it has. */
enum { INVALID = -1, MOST_PROOF_TERMS = 1024 };

struct claim {
    int predicate, arity; /* the predicate is INVALID if the claim is malformed */
    int terms[MOST_ARGUMENTS];
};

/* Of the variables of one statement; INVALID for none. */
struct bindings {
    int terms[MOST_VARIABLES];
};

struct checker {
    const struct literal *facts;
    const struct statement *statements;
    int fact_count, statement_count;
    const struct oracle *oracle; /* NULL if the statements have no conditions */

    const json_t *nulls, *steps;
    int first_null, term_count;
    const char *spellings[MOST_PROOF_TERMS]; /* NULL for an invented null */
    int counterparts[MOST_PROOF_TERMS];      /* of the invented nulls in the model, once known */
    int classes[MOST_PROOF_TERMS];           /* as the premises at hand make them */
};

bool has_text(const json_t *object, const char *key, const char *value);
json_int_t integer_at(const json_t *object, const char *key);
bool agree_on(const json_t *left, const json_t *right, const char *key);

/* The number in a name like p3. */
int number_in(const char *name, char letter, int limit);

int term_of(struct checker *checker, const json_t *term);

/* The entry in the list of nulls, or NULL for any other term. */
const json_t *null_of(const struct checker *checker, int term);

/* The atom or equality that a step concludes. A condition or a tuple concludes none. */
struct claim claim_of(struct checker *checker, const json_t *step);

/* NULL unless it is an earlier step. */
const json_t *premise_of(const struct checker *checker, const json_t *step, size_t number);
size_t premise_count(const json_t *step);

/* The statement at the place that a step or a null gives, or NULL. */
const struct statement *statement_at(const struct checker *checker, const json_t *object);

/* Makes equal just what the premises of the step do. */
void assume_equalities(struct checker *checker, const json_t *step);
bool are_linked(const struct checker *checker, int left, int right);

static inline struct bindings no_bindings(void) {
    struct bindings bindings;
    for (int variable = 0; variable < MOST_VARIABLES; variable++)
        bindings.terms[variable] = INVALID;
    return bindings;
}

static inline int bound_to(const struct bindings *bindings, int term) {
    return is_variable(term) ? bindings->terms[term - FIRST_VARIABLE] : term;
}

/* bodies.c: whether the premises of a step show the statement's body. It fills in the bindings,
 * which start empty. */
bool body_holds(struct checker *checker, const json_t *step, const struct statement *statement,
                struct bindings *bindings);

/* leaves.c: what only the reference can tell. */

/* Whether a step is a condition that holds in the model. An aggregate needs aggregate_is_whole. */
bool leaf_holds(struct checker *checker, const json_t *step);

/* Whether the step's tuples are all that the call has in that group, and give its result. */
bool aggregate_is_whole(struct checker *checker, const json_t *step,
                        const struct statement *statement, const struct literal *call,
                        const struct bindings *group);

/* Finds the model's null for one that the statement invents. */
bool find_counterpart(struct checker *checker, int null, const struct statement *statement,
                      int variable, const struct bindings *bindings);

#endif
