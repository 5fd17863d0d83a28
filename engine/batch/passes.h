/* Which passes each mode runs, and in what order: the paper's Algorithm 1, and what `auto` adds.
 * Answering, `rewrite` and `--explain` all read the one table in passes.c.
 * Threads: any, each with its own transformation. */
#ifndef ENGINE_BATCH_PASSES_H
#define ENGINE_BATCH_PASSES_H

#include "engine/batch/settings.h"
#include "transforms/program/program.h"

/* A way through the table. */
enum recipe {
    RECIPE_MAT = 1 << MODE_MAT,
    RECIPE_REL = 1 << MODE_REL,
    RECIPE_MAGIC = 1 << MODE_MAGIC,
    RECIPE_ALL = 1 << MODE_ALL,
    RECIPE_AUTO_PLAIN = RECIPE_ALL << 1,
    RECIPE_AUTO_MAGIC = RECIPE_ALL << 2,
    RECIPE_PROOF = RECIPE_ALL << 3 /* magic sets that keep every atom and column */
};

/* `chosen` is the mode of the route, which differs only if MODE_AUTO was asked for. */
enum recipe recipe_of(enum mode asked, enum mode chosen);

enum stage {
    STAGE_BATCH,     /* once, on the user's rules followed by all goals, which must stay last */
    STAGE_RELEVANCE, /* for many queries at once; see analysis.h */
    STAGE_QUERY      /* on the rules of one route, or of a shared chase */
};

/* A program on its way through the passes. */
struct transformation {
    struct arena *arena;
    struct program program;
    const size_t *stored_rows; /* by predicate */
    struct text counts;        /* how many rules each pass left */
    const char *last_pass;     /* the name of the paper's pass to stop after, or NULL */
};

/* Of the rules and the goals after them, under a child of the signature. */
struct transformation transformation_create(struct arena *arena, const struct signature *signature,
                                            const rule_list *rules, const rule_list *goals,
                                            const size_t *stored_rows);

/* Notes that a stage which ran elsewhere left so many rules. */
void transformation_count(struct transformation *transformation, enum stage stage, size_t rules);

void passes_run(struct transformation *transformation, enum stage stage, enum recipe recipe);

/* Whether the recipe has a pass of the stage, up to `last_pass`, which may be NULL. */
bool passes_reach(enum stage stage, enum recipe recipe, const char *last_pass);

/* The names of the paper's passes, in order and split by '|'. */
const char *passes_of_paper(struct arena *arena);

#endif
