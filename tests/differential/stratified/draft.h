/* Drafts random statements that respect a plan of strata. Blindly random conditions nearly always
 * or never hold, so each atom is drawn several times, until it tells matches in the model apart. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_DRAFT_H
#define TESTS_DIFFERENTIAL_STRATIFIED_DRAFT_H

#include "tests/differential/stratified/oracle.h"

/* A rule reads predicates up to its own rank, and invents nulls only from lower ranks. It negates
 * and aggregates those of lower levels. A higher level has higher ranks. */
struct layer {
    int rank, level;
};

struct relation_plan {
    struct layer layer;
    uint8_t arity, kinds[MOST_ARGUMENTS];
};

struct drafter {
    uint64_t random;
    struct relation_plan relations[PREDICATE_COUNT];
    int id_level;       /* ids merge at this level, and no lower predicate has them */
    int used_constants; /* of each kind */
    bool is_integral;   /* only what gringo has: integers, no text functions, no averages */
    bool is_graph;      /* most relations are edges between values of one kind */
    bool hides_ids; /* no condition sees them merge, not even through nulls that are made of them */
    bool invents;   /* nulls */
    struct oracle model; /* of the statements so far */

    /* The statement at hand. */
    struct statement statement;
    struct layer layer;
    struct layer readable; /* the highest that its positive atoms may have */
    int variable_count, constant_percent;
    bool has_computed; /* so its last variable should be used */
    uint8_t kinds[MOST_BOUND];
};

bool draft_chance(struct drafter *drafter, int percent);
uint8_t draft_constant(struct drafter *drafter, enum kind kind);

/* Each leaves its result in drafter->statement. */
void draft_rule(struct drafter *drafter, int predicate);
void draft_egd(struct drafter *drafter, struct layer layer, enum kind kind);
void draft_constraint(struct drafter *drafter);
void draft_query(struct drafter *drafter, int number, int arity);

/* Changes the constants of the statement at hand. */
void draft_variation(struct drafter *drafter);

#endif
