/* How the reference matches a body, conditions and all. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_INQUIRY_H
#define TESTS_DIFFERENTIAL_STRATIFIED_INQUIRY_H

#include "tests/differential/stratified/oracle.h"

enum { MOST_MATCHES = 200, MOST_RESULTS = 100 };

struct binding {
    uint8_t values[MOST_BOUND];
};

struct inquiry {
    struct oracle *oracle;
    struct world *world;          /* what positive atoms read */
    const struct world *previous; /* what `not` and `!=` read */
    const struct statement *statement;
    long steps_left; /* below 0, it has given up */
    int match_count;
    struct binding matches[MOST_MATCHES];
};

struct results {
    int count;
    uint8_t values[MOST_RESULTS];
};

static inline int value_of(const struct binding *binding, int term) {
    return is_variable(term) ? binding->values[term - FIRST_VARIABLE] : term;
}

static inline bool are_equal(const struct world *world, int left, int right) {
    return world->classes[left] == world->classes[right];
}

/* The first constant of the value's class after `name`, or -1. Start with -1. */
int inquiry_next_name(const struct inquiry *inquiry, int value, int name);

uint8_t inquiry_give_up(struct inquiry *inquiry);

/* The number of the value, which may be new. */
uint8_t inquiry_intern(struct inquiry *inquiry, const struct known_value *wanted);

/* Whether a fact of the predicate matches the terms of the pattern. */
bool world_has_fact(const struct world *world, int predicate, const struct literal *pattern,
                    const struct binding *binding);

/* Lists the matches of the body. */
void inquiry_match(struct inquiry *inquiry, const struct statement *statement, struct world *world);

#endif
