/* The files that the .input directives of a .dl program name. They are read as Soufflé reads them:
 * no cell is missing or a null, numbers have 32 bits, and further cells are ignored. */
#ifndef ENGINE_INPUT_FACT_FILES_H
#define ENGINE_INPUT_FACT_FILES_H

#include "engine/input/loading.h"

/* Appends a source for each directive. `directory` is NULL for the working directory. */
void fact_files_add(struct arena *arena, data_source_list *sources, const struct document *document,
                    const char *directory, const char *encoding);

/* Returns the request's sources, of which fact_files_add made the last, as load_data can take them.
 * Each such file is checked, and becomes CSV in memory unless the CSV loader reads it right. */
data_source_list fact_files_prepare(struct arena *arena, const struct load_request *request);

#endif
