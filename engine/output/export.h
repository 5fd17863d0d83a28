/* Writes a universal model: a CSV file of representatives for each relation, and one that pairs
 * every other constant with its representative. Until all are there, the directory holds a marker
 * that makes Quarry refuse to read it. */
#ifndef ENGINE_OUTPUT_EXPORT_H
#define ENGINE_OUTPUT_EXPORT_H

#include "engine/batch/model.h"

void export_model(struct arena *arena, struct team *team, const struct model *model,
                  const char *directory);

#endif
