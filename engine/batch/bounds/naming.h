/* Finds the variables for which only constants matter: either no null can match them, or a match
 * with a null derives only facts that can lead to no answer. */
#ifndef ENGINE_BATCH_BOUNDS_NAMING_H
#define ENGINE_BATCH_BOUNDS_NAMING_H

#include "engine/batch/state.h"

struct naming;

/* For a program that is ready to be chased. Rows with nulls count for nothing in a relation that no
 * body reads. */
struct naming *naming_create(struct arena *arena, const struct program *program,
                             const struct batch_state *state);

enum nature { NATURE_ANY, NATURE_ONLY_CONSTANTS_MATTER, NATURE_CONSTANT };

/* By variable. The result lasts until the next call. */
const enum nature *naming_of(struct naming *naming, const struct rule *rule);

/* A condition that holds of constants alone. */
struct atom naming_test(struct signature *signature, uint32_t variable);

#endif
