/* What is asked of a program whose chase may not end, and how one chase answers it.
 * Threads: any, each with its own question. */
#ifndef ENGINE_BATCH_BOUNDS_QUESTION_H
#define ENGINE_BATCH_BOUNDS_QUESTION_H

#include "engine/batch/bounds/sentinels.h"
#include "engine/batch/state.h"

/* The relation of one query's answers, without nulls. That of PREDICATE_EQUALITY stands for whether
 * two constants are equal. */
struct goal {
    predicate_id predicate;
    uint32_t arity;
};

struct question {
    struct origin origin;
    const struct goal *goals;
    size_t goal_count;

    struct program program; /* ready to be chased */
    const char *passes;
    struct sentinels sentinels;

    /* The route that the program comes from, if it can be posed in other ways. */
    const struct route *route;
    bool has_magic;

    /* If set, only these rows are asked about. */
    struct relation *candidates;
    predicate_id candidate_predicate;
};

/* Gives the question its program, which the passes made from `source`. */
void question_adopt(struct arena *arena, struct question *question, const struct program *source,
                    struct program program);

/* Whether the question can be put for some rows alone. */
bool question_takes_candidates(const struct question *question);

/* Transforms the route anew. Magic sets start from a copy of the candidates, which may be NULL. */
struct question question_pose(struct arena *arena, struct team *team,
                              const struct question *question, bool with_magic,
                              const struct relation *candidates);

/* The question must outlive the chase's creation. */
struct chase_input question_input(const struct question *question);

/* How many rows goal_rows would give, with and without the other names of their constants. */
struct row_counts {
    uint64_t spelled_out, canonical;
};
struct row_counts goal_count_rows(struct goal goal, const struct chase *chase);

/* The rows that hold in a chase, which stays as it is. They live in `arena`. */
struct answers goal_rows(struct arena *arena, struct team *team, struct goal goal,
                         const struct chase *chase, bool is_canonical);

#endif
