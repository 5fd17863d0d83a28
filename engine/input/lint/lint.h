/* Warns of the usual mistakes, through job_say: a predicate with no data and no rule, a data file
 * that nothing mentions, a constant that occurs nowhere, numbers spelled in two ways, and
 * conditions that cannot mean what they seem to. */
#ifndef ENGINE_INPUT_LINT_LINT_H
#define ENGINE_INPUT_LINT_LINT_H

#include "engine/input/knowledge.h"

/* A relation that the user offered, whether or not it was loaded or has rows. */
struct lint_source {
    const char *relation;
    const char *path; /* NULL if its file holds other relations too: it may then go unmentioned */
};

/* `signature` is that of the queries. Needs at least the files and columns that they can read. */
void lint(struct arena *arena, const struct knowledge *knowledge, const struct signature *signature,
          const query_list *queries, const struct lint_source *sources, size_t source_count);

#endif
