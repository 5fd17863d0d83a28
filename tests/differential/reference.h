/* The right answers of a scenario, found naively and without any of the engine's code.
 *
 * Equality is axiomatised: it is a relation that is kept reflexive, symmetric and transitive, and
 * a body matches wherever its repeated terms are in that relation. No fact is ever rewritten. */
#ifndef TESTS_DIFFERENTIAL_REFERENCE_H
#define TESTS_DIFFERENTIAL_REFERENCE_H

#include "tests/differential/scenario.h"

enum {
    MOST_TERMS = 120,
    MOST_MODEL_FACTS = 2000,
    MOST_OUTPUTS = 3,
    ROW_COUNT = CONSTANT_COUNT * CONSTANT_COUNT * CONSTANT_COUNT
};

/* An invented null is the term after the values and the earlier nulls. */
struct invention {
    uint8_t clause, variable;
    uint8_t frontier[MOST_VARIABLES];
};

struct reference {
    int fact_count, term_count;
    struct literal facts[MOST_MODEL_FACTS];
    /* Each predicate's facts as a list, in order. Links count from 1, and 0 is the end. */
    uint16_t firsts[PREDICATE_COUNT], lasts[PREDICATE_COUNT], nexts[MOST_MODEL_FACTS];
    struct invention inventions[MOST_TERMS];
    bool equal[MOST_TERMS][MOST_TERMS];
};

/* Row r has the digits of r, in base CONSTANT_COUNT and lowest first, as its constants. */
struct verdict {
    bool answers[MOST_QUERIES][ROW_COUNT];
    bool violated; /* some constraint is */
    bool clash;    /* two constants are equal */
};

/* Both return false if the scenario is too large for them. */
bool reference_chase(struct reference *model, const struct scenario *scenario, bool with_egds);
bool reference_judge(const struct reference *model, const struct scenario *scenario,
                     struct verdict *verdict);

/* The two in one, with the EGDs. */
bool reference_solve(const struct scenario *scenario, struct verdict *verdict);

bool reference_has_clash(const struct reference *model);

static inline int row_constant(int row, int column) {
    for (; column > 0; column--)
        row /= CONSTANT_COUNT;
    return row % CONSTANT_COUNT;
}

static inline int rows_of_arity(int arity) {
    int count = 1;
    for (; arity > 0; arity--)
        count *= CONSTANT_COUNT;
    return count;
}

#endif
