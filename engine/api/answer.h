/* What a load for one batch checks first, so that no data is read in vain. */
#ifndef ENGINE_API_ANSWER_H
#define ENGINE_API_ANSWER_H

#include "engine/api/handles.h"

/* Throws if quarry_answer would refuse the batch. */
void answer_check_options(quarry_batch *batch);

#endif
