/* Reads the files of rules, schemas and queries for a handle. */
#ifndef ENGINE_API_TEXTS_H
#define ENGINE_API_TEXTS_H

#include "engine/api/caller.h"
#include "transforms/syntax/reader.h"

/* Reads a file, the files of a directory or `input.given` into the document, during a call.
 * Returns a hash of the text. */
uint64_t texts_read(struct caller *caller, struct document *document, struct input input,
                    enum reader_role role);

#endif
