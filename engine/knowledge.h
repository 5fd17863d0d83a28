/* Rules together with their loaded data. Immutable, so any number of threads can query it. */
#ifndef ENGINE_KNOWLEDGE_H
#define ENGINE_KNOWLEDGE_H

#include "storage/database.h"
#include "transforms/document.h"

struct knowledge {
    const struct document *document;
    const struct database *database; /* holds the document's facts too */
};

#endif
