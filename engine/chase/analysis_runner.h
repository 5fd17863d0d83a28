/* The chase, offered to the analyses of transforms/. */
#ifndef ENGINE_CHASE_ANALYSIS_RUNNER_H
#define ENGINE_CHASE_ANALYSIS_RUNNER_H

#include "parallel/team.h"
#include "transforms/program/evaluator.h"

struct evaluator *analysis_runner_create(struct arena *arena, struct team *team);

#endif
