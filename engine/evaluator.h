/* The chase, offered to the analyses of transforms/. */
#ifndef ENGINE_EVALUATOR_H
#define ENGINE_EVALUATOR_H

#include "parallel/team.h"
#include "transforms/evaluator.h"

struct evaluator *evaluator_create(struct arena *arena, struct team *team);

#endif
