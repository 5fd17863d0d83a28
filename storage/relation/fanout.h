/* What the planner knows of a relation's columns.
 * Threads: the leader of a job that may read the relation. */
#ifndef STORAGE_RELATION_FANOUT_H
#define STORAGE_RELATION_FANOUT_H

#include "storage/relation/relation.h"

/* An estimate, from a sample, of how many rows share a row's value in the column. It is kept until
 * the relation doubles. 1 if the job fails. */
double relation_fanout(struct relation *relation, struct team *team, uint32_t column);

/* The same for how often a whole row occurs. */
double relation_repeats(struct relation *relation, struct team *team);

/* The same among the rows from `begin` on. It is not kept. */
double relation_tail_fanout(const struct relation *relation, struct team *team, size_t begin,
                            uint32_t column);

/* How many rows agree with a row in all columns but this one. It is not kept either. */
double relation_set_size(const struct relation *relation, struct team *team, uint32_t column);

#endif
