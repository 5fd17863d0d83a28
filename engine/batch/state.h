/* What the parts of answering a batch share.
 * Threads: changed only by the leader, while no query runs. */
#ifndef ENGINE_BATCH_STATE_H
#define ENGINE_BATCH_STATE_H

#include "engine/batch/batch.h"
#include "engine/batch/budget.h"
#include "engine/batch/passes.h"
#include "engine/batch/templates.h"
#include "engine/batch/turns.h"
#include "engine/chase/chase.h"
#include "engine/chase/profile.h"
#include "transforms/relevance/relevance.h"

/* How the queries of one template are answered. */
struct route {
    enum mode mode;       /* MODE_MAT: from `model` */
    const char *reason;   /* why MODE_AUTO chose it */
    struct budget budget; /* after which MODE_AUTO chooses again */

    rule_list goals;                  /* singularized */
    struct relevant_program relevant; /* where the mode has relevance analysis */
    struct shared_model *model;       /* NULL until it has a complete one */
    struct program on_model;          /* the goal rules over that model's predicates */
    bool may_not_end;
    size_t waiting; /* its queries that are not yet answered */

    /* The program of `prepared_mode`, if the template has many queries to share it. */
    enum mode prepared_mode;
    struct program prepared;
    const char *prepared_passes;
};

/* One chase that many queries read. */
struct shared_model {
    struct arena arena;
    struct job job;
    struct chase *chase; /* NULL unless it is complete */
    uint64_t lost_work;  /* if it is not */
    size_t rule_count;
    const char *passes;
    bool is_explained;
    bool is_lasting; /* an earlier call paid for it, and its relations are the stored ones */
};

struct batch_state {
    struct arena *arena;
    struct batch *batch;
    struct team *team;
    const struct settings *settings;
    const struct vocabulary *vocabulary;
    struct relation **stored; /* by predicate of the batch's signature */
    size_t *stored_rows;

    query_list queries; /* the constraints, as Boolean queries, and then the batch's */
    struct templates templates;
    struct route *routes; /* by template */
    size_t route_count;
    struct program rules; /* singularized and Skolemized */
    bool may_not_end;
    struct faults *faults; /* NULL without conditions */

    size_t waiting; /* queries that have neither answers nor an error yet */
    struct turns turns;
    const struct shared_bounds *shared_bounds; /* see bounds/shared.h; may be NULL */
    struct profile profile;
    double shared_seconds; /* spent for all queries, and not yet attributed to any */
    uint64_t lost_work;    /* likewise, on shared chases that were given up */

    enum batch_phase phase;
    double phase_started;
    struct team_statistics team_before_phase;
};

struct batch_state *batch_state_create(struct arena *arena, struct batch *batch,
                                       bool with_constraints);

/* Closes the current phase's account. Returns its length in seconds. */
double batch_enter_phase(struct batch_state *state, enum batch_phase phase);

/* Starts from the given rules, and the goals after them, under a signature of its own. */
struct transformation transformation_start(struct arena *arena, const struct batch_state *state,
                                           const rule_list *rules, const rule_list *goals);

/* The program that the route has so far: all rules, or the relevant ones if they are known. */
struct transformation route_transformation(struct arena *arena, const struct batch_state *state,
                                           const struct route *route);

/* Where one chase gets its relations and constants from. */
struct origin {
    const struct batch_state *state;
    const struct chase *model;       /* NULL for the stored data */
    const struct instance *instance; /* NULL unless parameters are to be exchanged */
};

/* `origin` must outlive the chase's creation. */
struct chase_input origin_input(const struct origin *origin);
struct chase_options batch_chase_options(const struct batch_state *state);

#endif
