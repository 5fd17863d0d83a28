/* Answers a batch of queries: transforms each, chases, and hands the answers over in order. */
#ifndef ENGINE_BATCH_BATCH_H
#define ENGINE_BATCH_BATCH_H

#include "engine/batch/settings.h"
#include "engine/input/knowledge.h"
#include "engine/input/vocabulary.h"

/* Time and scaling figures of one kind of work, summed over the batch. */
struct phase_statistics {
    double seconds;
    struct team_statistics team;
};

enum batch_phase { PHASE_ANALYSIS, PHASE_CHASE, PHASE_OUTPUT, BATCH_PHASE_COUNT };

/* What is known of a query that reached a limit between its bounds. */
struct partial_answers {
    bool is_bounded; /* no other row is an answer */
    const term_id *proved, *doubtful;
    size_t proved_count, doubtful_count;
};

/* The outcome of one query. */
struct answers {
    const struct query *query;
    quarry_status status; /* QUARRY_OK, or QUARRY_LIMIT with a message and no rows */
    const char *message;

    /* Distinct rows of query->arity constants. A Boolean query that holds has one row. */
    const term_id *rows;
    size_t count;
    const struct vocabulary *vocabulary;
    struct partial_answers partial; /* only with QUARRY_LIMIT */

    enum mode mode; /* what really ran; never MODE_AUTO */
    size_t rule_count;
    uint64_t derived_facts;
    uint64_t work; /* rows read and written, in abandoned attempts too: a cost without a clock */
    double seconds;
};

struct batch {
    const struct knowledge *knowledge;
    const struct signature *signature; /* of the queries: the document's, or an extension of it */
    const query_list *queries;
    struct settings settings;
    const struct lasting_model *model; /* of the knowledge; may be NULL */
    struct team *team;

    /* Called by the leader, once for each query, in order. It may use the team, and may throw. The
     * answers last until it returns. */
    void (*deliver)(void *context, const struct answers *answers);
    void *context;

    struct phase_statistics phases[BATCH_PHASE_COUNT];
};

/* Checks the constraints, then answers. A query that reaches a limit of its own is delivered as
 * such; whatever stops the whole batch is thrown. */
void batch_answer(struct arena *arena, struct batch *batch);

/* Throws QUARRY_INCONSISTENT if a constraint is violated or, under UNA, two constants are equal.
 * The batch has no queries. */
void batch_check(struct arena *arena, struct batch *batch);

/* Each query's program as it stands after `last_pass`, or NULL for the end. A mode skips the passes
 * that it does not have; MODE_AUTO counts as MODE_ALL. */
struct program *batch_rewrite(struct arena *arena, struct batch *batch, const char *last_pass);

#endif
