/* Lowers a Skolemized program to joins over relations and Skolem tables. */
#ifndef ENGINE_CHASE_COMPILE_H
#define ENGINE_CHASE_COMPILE_H

#include "engine/chase/chase.h"
#include "engine/chase/compiled.h"

struct compiled_program *compile_program(struct arena *arena, const struct program *program,
                                         const struct chase_input *input,
                                         const struct chase_options *options);

#endif
