/* Rules together with their loaded data. Immutable, so any number of threads can query it. */
#ifndef ENGINE_INPUT_KNOWLEDGE_H
#define ENGINE_INPUT_KNOWLEDGE_H

#include "storage/database.h"
#include "transforms/program/document.h"

struct knowledge {
    const struct document *document;
    const struct database *database; /* holds the document's facts too */
};

#endif
