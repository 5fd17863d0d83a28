/* Keeps a chase within a horizon (engine/join/lineage.h), and moves the horizon outwards.
 * Threads: the leader, between phases. */
#ifndef ENGINE_CHASE_FRONTIER_H
#define ENGINE_CHASE_FRONTIER_H

#include "engine/chase/agenda.h"
#include "engine/join/lineage.h"
#include "transforms/program/program.h"

struct frontier;

/* Changes the program's inventions. Call it before the agenda is made. */
struct frontier *frontier_create(struct compiled_program *compiled, struct horizon horizon,
                                 term_id first_null);

/* Call this before the rules run. */
void frontier_watch(struct frontier *frontier, number_list rules);

/* How many matches went without their nulls since the horizon last moved. */
uint64_t frontier_withheld(const struct frontier *frontier);

/* Chooses the families whose nulls go into these relations. Returns how many they have withheld. */
uint64_t frontier_choose(struct frontier *frontier, const predicate_list *relations);

/* Lets the chosen families go to that depth, though the horizon is nearer. */
void frontier_let_lead(struct frontier *frontier, uint32_t depth);

/* Has the rules find the withheld matches again. */
void frontier_advance(struct frontier *frontier, struct agenda *agenda, uint32_t depth);

#endif
