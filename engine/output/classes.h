/* Lists the classes of equal constants in a model. */
#ifndef ENGINE_OUTPUT_CLASSES_H
#define ENGINE_OUTPUT_CLASSES_H

#include "engine/batch/model.h"
#include "engine/output/rows.h"

/* A row for each constant that equals another: the constant, and the least of its class by bytes.
 * The rows live in the arena. Throws. */
struct rows classes_list(struct arena *arena, const struct model *model);

#endif
