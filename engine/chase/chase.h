/* The semi-naive chase of a Skolemized program, with equality by rewriting.
 *
 * Rules may have several heads or no body. Bodies may hold constants, function terms (which match
 * the nulls made so far), and equalities between two constants. Rules for PREDICATE_GOAL run last
 * and keep only rows of constants. Defeasible conditions must have their strata.
 *
 * Threads: led by one job, on its team. The relations of a finished chase are shared: they can be
 * the stored relations of other chases. Only chase_continue changes them again. */
#ifndef ENGINE_CHASE_CHASE_H
#define ENGINE_CHASE_CHASE_H

#include "engine/input/vocabulary.h"
#include "engine/join/lineage.h"
#include "storage/relation/relation.h"
#include "transforms/program/program.h"

/* What a chase starts from. */
struct chase_input {
    /* A shared relation, or NULL if the predicate has no stored rows. */
    struct relation *(*relation_of)(const void *context, const struct signature *signature,
                                    predicate_id predicate);
    term_id (*term_of)(const void *context, constant_id constant);
    const void *context;
    struct term_space space;
    term_id term_limit; /* the stored terms are below it, and new nulls start at it */

    /* Needed only for built-ins. */
    const struct vocabulary *vocabulary;
    const struct equality *classes; /* of the chase that the stored relations come from, or NULL */
};

struct chase_options {
    /* If set, merging two constants is QUARRY_INCONSISTENT, and this names them. */
    const struct vocabulary *unique_names;
    uint64_t max_facts;     /* 0 for no limit; more is QUARRY_LIMIT */
    uint64_t earlier_facts; /* derived elsewhere, but counting against max_facts */
    uint64_t budget;        /* of work, after which the chase gives up; 0 for none */

    /* With a horizon the chase ends. If that folds, the result is a model of the program; if not,
     * it is a part of the chase. */
    struct horizon horizon;
    bool is_restricted; /* see restriction.h; not with a horizon */
    bool lasts;         /* see chase_continue; not with a horizon, a budget or goal rules */

    struct faults *faults; /* see conditions/faults.h; may be NULL */
    struct arena *keeper;  /* if set, it has chase_vocabulary, which can then outlive the chase */

    bool goal_keeps_nulls;
    bool is_abstract; /* the data is a summary, so rules cost more than rows */
    bool explained;   /* record the order of each join */
    bool timed;       /* measure each rule's time */

    /* A relation that is filled from so many stored rows may inherit a few repeats, which
     * then count as facts. 0 for none. */
    size_t least_unchecked_rows;

    /* Predicates that will be asked for afterwards, though no rule need mention them. */
    const predicate_id *kept;
    size_t kept_count;
};

struct chase_statistics {
    uint64_t derived_facts; /* without the engine's own tables, and without rewritten rows */
    uint64_t work;          /* rows read and written */
};

struct chase;

struct chase *chase_create(struct arena *arena, struct team *team, const struct program *program,
                           const struct chase_input *input, const struct chase_options *options);

/* Returns false if the budget ran out; the relations then hold only some of the facts, and
 * are not shared. */
bool chase_run(struct chase *chase);

/* What becomes of one predicate's stored rows. The vocabulary's dictionary has all their values. */
struct fact_change {
    const struct relation *kept, *added; /* either may be NULL */
    bool has_lost;
    bool is_redone; /* the chase sets it if it has emptied the predicate's relation */
};

/* Takes a finished chase that lasts to the fixpoint of other facts, for `caller`. `changes` is by
 * predicate. See retraction.h for what they must not do. Nobody may be reading the chase. Its work
 * counts from 0 again. If this throws, it is good for nothing. */
void chase_continue(struct chase *chase, struct job *caller, struct fact_change *changes,
                    uint32_t count, uint64_t max_facts);

/* Whether it has retracted so much that a new one would be smaller: nulls are never reused. */
bool chase_is_worn(const struct chase *chase);

/* How many matches went without their nulls because of the horizon. Unless that is 0, the chase is
 * not finished: its relations can be read but are not shared. */
uint64_t chase_withheld(const struct chase *chase);

/* Moves the horizon of such a chase outwards, so that it can run on. */
void chase_deepen(struct chase *chase, uint32_t depth);

/* Replaces the budget, which counts from the start of the chase. */
void chase_set_budget(struct chase *chase, uint64_t budget);

/* See frontier.h; NULL without a horizon. */
struct frontier *chase_frontier(const struct chase *chase);

struct chase_statistics chase_statistics(const struct chase *chase);

/* A predicate's facts over representatives, or NULL if the program does not have it. Some rows may
 * be retired, and those that are stored or unchecked may repeat. */
struct relation *chase_relation(const struct chase *chase, predicate_id predicate);

/* The input's, with the values that the chase has computed. */
const struct vocabulary *chase_vocabulary(const struct chase *chase);

/* Every term is below this. */
term_id chase_term_limit(const struct chase *chase);

/* The classes of equal terms. */
const struct equality *chase_equality(const struct chase *chase);

/* A line for each join, each starting with a newline, if the options asked for it. */
const char *chase_explanation(const struct chase *chase);

/* Adds each rule's facts and time. */
struct profile;
void chase_profile(const struct chase *chase, struct profile *profile);

#endif
