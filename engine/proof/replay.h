/* Derives a goal again from the stored facts, without rewriting any, by firing a trace's matches.
 *
 * It searches for no facts. A match names its body's atoms over the chase's representatives, and
 * fires once each is congruent to a derived fact. Its variables then take their values from those
 * facts, so the representatives never show in what is derived. A match whose conditions
 * cannot be shown yet is tried again when nothing else is left.
 * Threads: only the leader of the arena's job. */
#ifndef ENGINE_PROOF_REPLAY_H
#define ENGINE_PROOF_REPLAY_H

#include "engine/proof/closure.h"
#include "engine/proof/trace.h"

struct tuple {
    uint32_t match;
    node_id first; /* the name of its first argument that the aggregate takes */
};

/* What a condition holds of. */
struct finding {
    const node_id *terms; /* NO_ID for a negated atom's own variable, and an aggregate's argument */
    const struct tuple *tuples;
    uint32_t tuple_count;
};

struct match {
    uint32_t rule;    /* in the trace */
    uint32_t entry;   /* in its journal */
    uint32_t missing; /* atoms that have no fact yet */
    bool has_fired;
    const node_id *atoms;     /* those before the conditions */
    struct finding *findings; /* by body atom, for the conditions */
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

    /* For conditions. */
    VECTOR(uint32_t) postponed; /* matches */
    struct arena *scratch;
    struct calculator *calculator;
    const struct groups *groups; /* NULL until an aggregate needs them */
    VECTOR(term_id) key;
};

struct replay *replay_trace(struct arena *arena, const struct trace *trace);

/* The terms of a body atom's fact, or those that a condition holds of; NULL if none are found yet.
 */
const node_id *replay_found(const struct replay *replay, const struct match *match, uint32_t atom);

/* Gives each variable of a match that has its facts the first term that was found for it, or NO_ID.
 */
void replay_bind(struct replay *replay, const struct match *match);

/* A constant, or a variable as it was last bound. */
node_id replay_term(struct replay *replay, struct term term);

node_id replay_value(struct replay *replay, term_id term);

/* What the chase had for a term of the match's rule. */
term_id replay_journal_term(const struct replay *replay, const struct match *match,
                            struct term term);

/* Checks the job at some of a loop's steps. */
void replay_poll(const struct replay *replay, size_t step);

#endif
