/* Runs a goal-driven chase that keeps a journal of every match of a rule and every null.
 * Threads: led by the arena's job, on the request's team. */
#ifndef ENGINE_PROOF_TRACE_H
#define ENGINE_PROOF_TRACE_H

#include "engine/batch/state.h"
#include "engine/proof/journaling.h"
#include "engine/proof/why.h"

struct trace {
    traced_list rules; /* the document's, and then the goals */
    bool has_goal;     /* a match of one */
    const struct batch_state *state;
    const struct chase *chase;
};

/* Goals are rules without heads, over the request's signature. Returns NULL if no goal's body has a
 * match. Otherwise the trace leads to one, though the chase may not have finished. */
const struct trace *trace_goals(struct arena *arena, const struct why_request *request,
                                const rule_list *goals);

/* The terms of the trace's chase, with those that it computed. TERM_NONE for an unknown value. */
struct slice trace_value(const struct trace *trace, term_id term);
term_id trace_find_term(const struct trace *trace, struct slice value);
bool trace_is_null(const struct trace *trace, term_id term);

/* Finds the values of two constants that the EGDs make equal, if there are any. */
bool trace_find_clash(struct arena *arena, const struct why_request *request,
                      struct slice values[2]);

#endif
