/* Runs a goal-driven chase that keeps a journal of every match of a rule and every null.
 *
 * A rule `body -> head` becomes `body -> matches(...)` and `matches(...) -> head`, with
 * `inventions(...)` in between if it has existential variables. Rewriting retires a row by
 * overwriting only its first column, and a journal has that column twice. So its retired rows still
 * show each match over the terms of its time, and the chase needs no code for proofs.
 * Threads: led by the arena's job, on the request's team. */
#ifndef ENGINE_PROOF_TRACE_H
#define ENGINE_PROOF_TRACE_H

#include "engine/batch/state.h"
#include "engine/proof/why.h"

struct journal {
    term_list variables;
    predicate_id predicate;
    const struct relation *relation; /* NULL if the chase did not need it */
};

static inline size_t journal_length(const struct journal *journal) {
    return journal->relation ? journal->relation->count : 0;
}

/* A term for each variable. */
static inline const term_id *journal_entry(const struct journal *journal, size_t number) {
    return relation_row(journal->relation, number) + 1;
}

struct traced_rule {
    const struct rule *rule;
    term_list frontier, existentials;
    struct journal matches; /* of the body's variables */

    /* Of a tag, the frontier and the existentials. The tag is a null that nothing else mentions,
     * so its first entry is the invention itself, and the later ones are rewritten copies. */
    struct journal inventions;
};

struct trace {
    VECTOR(struct traced_rule) rules; /* the document's, and then the goals */
    size_t first_goal;
    const struct batch_state *state;
    const struct chase *chase;
};

/* Goals are rules without heads, over the request's signature. Returns NULL if no goal's body has a
 * match. Otherwise the trace leads to one, though the chase may not have finished. */
const struct trace *trace_goals(struct arena *arena, const struct why_request *request,
                                const rule_list *goals);

/* Finds the values of two constants that the EGDs make equal, if there are any. */
bool trace_find_clash(struct arena *arena, const struct why_request *request,
                      struct slice values[2]);

#endif
