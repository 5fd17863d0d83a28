/* A proof as a list of steps, each after its premises. A step that is used twice is there once.
 * Threads: immutable once built. */
#ifndef ENGINE_PROOF_PROOF_H
#define ENGINE_PROOF_PROOF_H

#include "engine/proof/replay.h"

/* A value, or the null that a rule invents for one variable, given its frontier's terms. */
struct proof_term {
    struct slice value;
    const struct traced_rule *inventor; /* NULL for a value */
    uint32_t variable;
    uint32_t number;           /* among the nulls, from 1 */
    const uint32_t *arguments; /* earlier terms */
};

enum step_kind {
    STEP_FACT,       /* stored */
    STEP_RULE,       /* from a fact for each atom of the body, and the equalities that it needs */
    STEP_CHAIN,      /* an equality, from those along a path between its sides */
    STEP_CONGRUENCE, /* two nulls of one variable are equal, since their frontiers are */
    STEP_QUERY,      /* like STEP_RULE */
    STEP_CONSTRAINT, /* likewise, and concludes nothing */
    STEP_CONDITION,  /* a leaf, but that an aggregate has its tuples for premises */
    STEP_TUPLE       /* an aggregate's group and arguments; like STEP_RULE */
};

struct step {
    enum step_kind kind;
    const struct rule *rule; /* NULL if the kind has none */
    predicate_id predicate;
    uint32_t arity;
    uint32_t *terms;              /* a condition's are by column, with NO_ID as in struct finding */
    const struct atom *condition; /* of the last two kinds */
    uint32_t tuple_count;         /* of an aggregate: its premises, and those that are left out */
    uint32_t premise_count;
    const uint32_t *premises;
};

struct proof {
    const struct signature *signature;
    const char *query_name;
    VECTOR(struct proof_term) terms;
    VECTOR(struct step) steps; /* the last is the conclusion */
};

/* What the match of a goal shows. */
struct conclusion {
    const struct rule *written; /* the query's rule or the constraint; NULL for a bare equality */
    struct atom answer;         /* the row, if it is a query's */
};

/* Shows at most so many tuples of each aggregate. */
struct proof proof_extract(struct arena *arena, struct replay *replay,
                           const struct conclusion *conclusion, uint32_t most_tuples);

#endif
