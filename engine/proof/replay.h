/* Derives a goal again from the stored facts, without rewriting any, by firing a trace's matches.
 *
 * It searches for nothing. A match names its body's atoms over the chase's representatives, and
 * fires once each is congruent to a derived fact. Its variables then take their values from those
 * facts, so the representatives never show in what is derived.
 * Threads: only the leader of the arena's job. */
#ifndef ENGINE_PROOF_REPLAY_H
#define ENGINE_PROOF_REPLAY_H

#include "engine/proof/closure.h"
#include "engine/proof/trace.h"

struct match {
    uint32_t rule;    /* in the trace */
    uint32_t missing; /* atoms that have no fact yet */
    const node_id *atoms;
};

/* The origin of a derived atom, equalities too, is the number of its match. A stored one has none.
 */
struct replay {
    const struct trace *trace;
    struct closure closure;
    VECTOR(struct match) matches;
    uint32_t goal;     /* the match of a goal that fired */
    node_id *bindings; /* by variable of the rule at hand */
    node_list arguments;
};

struct replay *replay_trace(struct arena *arena, const struct trace *trace);

/* Gives each variable of a fired match the term at its first occurrence. */
void replay_bind(struct replay *replay, const struct match *match);

/* A constant, or a variable as it was last bound. */
node_id replay_term(struct replay *replay, struct term term);

#endif
