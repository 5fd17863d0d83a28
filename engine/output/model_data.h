/* Turns a model into data, which a snapshot can hold. */
#ifndef ENGINE_OUTPUT_MODEL_DATA_H
#define ENGINE_OUTPUT_MODEL_DATA_H

#include "engine/batch/lasting.h"

/* The nulls get labels, and the equalities a relation. Throws. */
struct database *model_as_data(struct arena *arena, struct team *team,
                               const struct lasting_model *lasting);

#endif
