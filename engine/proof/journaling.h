/* Passes the matches of rules through helper relations, their journals.
 *
 * A rule `body -> head` becomes `body -> matches(...)` and `matches(...) -> head`, with
 * `inventions(...)` in between if it has existential variables. Rewriting retires a row by
 * overwriting only its first column, and a journal has that column twice. So its retired rows still
 * show each match over the terms of its time, and the chase needs no code for proofs.
 *
 * A rule with aggregates is traced as two. The first gives the tuples, and has no head. The second
 * aggregates over the first's journal, which is therefore whole for each group that has a result.
 * Threads: only the leader of the arena's job. */
#ifndef ENGINE_PROOF_JOURNALING_H
#define ENGINE_PROOF_JOURNALING_H

#include "storage/relation/relation.h"
#include "transforms/program/conditions.h"

struct journal {
    term_list variables;
    predicate_id predicate;
    const struct relation *relation; /* NULL if the chase did not need it */
    size_t length;                   /* of the entries that count */
};

/* A term for each variable. */
static inline const term_id *journal_entry(const struct journal *journal, size_t number) {
    return relation_row(journal->relation, number) + 1;
}

struct traced_rule {
    const struct rule *rule; /* as it was given */

    /* What is traced of it. Its conditions come last, each after those whose results it needs. */
    struct rule part;
    uint32_t first_condition;
    bool gives_tuples; /* to the aggregates that are the next rule's first conditions */
    bool is_goal;

    term_list frontier, existentials;
    struct journal matches; /* of the variables that the body gives values to */
    uint32_t *columns;      /* by variable: its place in an entry of `matches` */

    /* Of a tag, the frontier and the existentials. The tag is a null that nothing else mentions,
     * so its first entry is the invention itself, and the later ones are rewritten copies. */
    struct journal inventions;
};
typedef VECTOR(struct traced_rule) traced_list;

struct journaling {
    struct arena *arena;
    struct signature *signature;
    rule_list rules, goals; /* to be chased */
    traced_list traced;
};

/* The rule must outlive the journaling. A goal has no head. */
void journaling_add(struct journaling *journaling, const struct rule *written, bool is_goal);

#endif
