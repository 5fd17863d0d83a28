/* The search for bounds that meet, a step at a time; see bounds.h.
 *
 * The lower chase goes on where it stopped, and gets twice the work of all upper ones. So a chase
 * that ends is done once, and the upper ones add a fixed share at most.
 *
 * With sentinels (sentinels.h) the lower chase starts anew at each depth, and counts only if it
 * ends. Both bounds then come from the upper one, before and after it folds.
 * Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_SEARCH_H
#define ENGINE_BATCH_BOUNDS_SEARCH_H

#include "engine/batch/bounds/bounds.h"
#include "engine/batch/bounds/findings.h"

/* One of the two chases. */
struct side {
    struct arena *arena;
    struct chase *chase;
    uint32_t depth;                  /* of the latest attempt */
    uint64_t work;                   /* on the question as it is now posed */
    struct chase_statistics counted; /* what the report has of `chase` */
    bool is_exhausted;
};

struct search {
    struct arena *arena, *scratch;
    struct team *team;
    const struct settings *settings;
    struct question question;
    struct findings findings;
    struct bounds_report *report;
    uint64_t budget;
    bool is_over_budget;

    struct side lower, upper, trial;
    uint32_t reached_depth; /* by the last lower chase that met no limit */
    uint64_t next_work;     /* what a new chase to the depth after that is expected to take */
    bool is_ahead;          /* the lower chase has won a challenge, and is yet to be read */
    bool is_dying_down;     /* the lower chase withholds ever fewer nulls */
    bool is_upper_due;      /* it has moved since the last upper one */
    uint32_t stride;        /* from its depth to the next */
    uint64_t withheld;      /* at its last depth */
    uint32_t scouted_depth; /* to which the goals' paths go in it; see paths.h */
    bool has_scouted_out;   /* at this depth */
    uint32_t upper_depth;   /* of the next upper chase */
    uint32_t upper_failures;
    bool is_undecided;              /* the last upper chase could not vouch for the conditions */
    char failure[JOB_MESSAGE_SIZE]; /* of the last limit */
};

/* `budget` is of work, and 0 for none. */
struct search *search_create(struct arena *arena, struct team *team,
                             const struct question *question, uint64_t budget,
                             struct bounds_report *report);

/* Whether the next step deepens the lower chase. */
bool search_is_lower_next(const struct search *search);

/* Whether that step may be a small one, along the goals' paths. */
bool search_may_scout(const struct search *search);

/* Runs one of the chases. Throws QUARRY_LIMIT if neither can go on. */
void search_step(struct search *search);

/* Has the next step go past the reached depth with another form of the question. */
void search_switch(struct search *search, const struct question *question);

/* The same, if that takes at most so much work. Returns whether it does. */
bool search_challenge(struct search *search, const struct question *question, uint64_t most);

/* Has the next step repeat the last upper chase, with another form of the question. */
void search_retry(struct search *search, const struct question *question);

void search_explain(struct search *search, const char *remark);

/* Frees the chases. It allocates nothing, so it works at any limit. */
void search_release(struct search *search);

/* Adds the lower chase to the explanation and the profile. */
void search_conclude(struct search *search);

#endif
