/* Derivations, facts and CPU time by the user's rule, summed over chases.
 * Threads: one at a time. */
#ifndef ENGINE_CHASE_PROFILE_H
#define ENGINE_CHASE_PROFILE_H

#include "transforms/program/signature.h"

struct rule_cost {
    struct place place;
    uint64_t derivations, facts, merges;
    double seconds;
};

struct profile {
    struct arena *arena;
    struct interner places;
    VECTOR(struct rule_cost) costs;
};

void profile_add(struct profile *profile, struct rule_cost cost);

/* A table of all the rules that did anything, the slowest first. */
const char *profile_table(const struct profile *profile);

#endif
