/* How each rule is evaluated, chosen from what it has done so far.
 *
 * A rule starts on pipelines, which need little setting up and suit facts that are derived once. It
 * moves on for good when they have wasted about as much as the other method costs to set up. These
 * functions return the reason for a move, or NULL if there is none.
 * Threads: the leader, between phases. */
#ifndef ENGINE_CHASE_METHODS_H
#define ENGINE_CHASE_METHODS_H

#include "engine/chase/compiled.h"
#include "engine/join/executor.h"

/* Before a round: to sets, if the rule is recursive and has repeats or makes large sets. */
const char *method_review(struct arena *arena, struct team *team, struct compiled_rule *rule);

/* Once a pipeline is ordered: to sets, if it would recurse or close a cycle at great cost; to
 * decomposition, if it is a goal's and scans cost less than its indexes. */
const char *method_foresee(struct arena *arena, struct arena *scratch,
                           const struct executor *executor, struct compiled_rule *rule,
                           const struct order *order);

/* After a pipeline has run out of patience. */
const char *method_retreat(struct arena *arena, struct arena *scratch, struct compiled_rule *rule);

/* Whether this is the only run of the only goal rule, and it just filters distinct rows. The goal
 * then needs no set. */
bool method_only_filters(const struct compiled_program *compiled, const struct compiled_rule *rule,
                         const struct order *order);

/* The work that a pipeline may waste; 0 for any. */
int64_t method_patience(const struct team *team, const struct compiled_rule *rule);

/* A rule that runs by sets may still *sift* a large delta with a pipeline, if few matches come of
 * it: scanning costs far less than indexing. The second gives the work after which to stop trying,
 * or 0 if the order is not worth a try. */
bool method_may_sift(const struct team *team, const struct compiled_rule *rule, struct delta delta);
int64_t method_sifting_patience(const struct order *order, size_t rows);

#endif
