/* What is asked of a program whose chase may not end, and how one chase answers it.
 * Threads: any, each with its own question. */
#ifndef ENGINE_BATCH_BOUNDS_QUESTION_H
#define ENGINE_BATCH_BOUNDS_QUESTION_H

#include "engine/batch/state.h"

struct question {
    struct origin origin;
    struct program program; /* ready to be chased */
    uint32_t arity;

    /* The route that the program comes from. Without one, the question has no goal, and asks
     * whether two constants are equal. */
    const struct route *route;

    /* If set, only these rows are asked about. */
    struct relation *candidates;
    predicate_id candidate_predicate;
};

/* Transforms the route anew, so that magic sets start from a copy of the candidates. */
struct question question_narrow(struct arena *arena, struct team *team,
                                const struct question *question, const struct relation *candidates);

/* The question must outlive the chase's creation. */
struct chase_input question_input(const struct question *question);

/* How many rows question_rows would give, with and without the other names of their constants. */
struct row_counts {
    uint64_t spelled_out, canonical;
};
struct row_counts question_count(const struct question *question, const struct chase *chase);

/* The rows that hold in a chase, which stays as it is. They live in `arena`. */
struct answers question_rows(struct arena *arena, struct team *team,
                             const struct question *question, const struct chase *chase,
                             bool is_canonical);

#endif
