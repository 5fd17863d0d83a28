/* Relevance analysis keeps the rules that can take part in a proof of an answer, and drops the body
 * equalities that only ever compare a term with itself. It chases the rules on an abstraction of
 * the data and marks backwards from the goals, for many queries at once. */
#ifndef TRANSFORMS_RELEVANCE_RELEVANCE_H
#define TRANSFORMS_RELEVANCE_RELEVANCE_H

#include "transforms/relevance/abstraction.h"

/* From the most precise to the cheapest. Each is tried when the one before is over its budget. */
enum relevance_method {
    RELEVANCE_EXACT,
    RELEVANCE_COLLAPSED, /* one null for each function */
    RELEVANCE_COARSE,    /* and no constant is kept apart from the star of its sort */
    RELEVANCE_STATIC     /* no fixpoint; it always finishes */
};

enum { RELEVANCE_QUERIES_AT_ONCE = 128 }; /* one fixpoint for more would grow too large */

struct relevance_input {
    const struct program *rules; /* singularized and Skolemized, without goal rules */
    const rule_list *queries;    /* each singularized, over the symbols of `rules` */
    size_t query_count;          /* best no more than RELEVANCE_QUERIES_AT_ONCE */
    const struct abstraction *abstraction;
    struct evaluator *evaluator;
    bool una;
    enum relevance_method first_method;
};

struct relevant_program {
    /* The rules kept, then those of the query that can have answers. The signature is that of the
     * input: give the program a child of it before the next pass. */
    struct program program;
    enum relevance_method method;
};

/* Returns one result for each query. */
struct relevant_program *relevance(struct arena *arena, const struct relevance_input *input);

/* A few words, for explaining a plan. */
const char *relevance_method_name(enum relevance_method method);

#endif
