/* The universal model of a knowledge base: its full chase. */
#ifndef ENGINE_BATCH_MODEL_H
#define ENGINE_BATCH_MODEL_H

#include "engine/batch/settings.h"
#include "engine/chase/chase.h"
#include "engine/chase/equality/equality.h"
#include "engine/input/knowledge.h"

/* Every predicate of the document's signature has a relation in the chase. A loaded relation that
 * the document does not mention has one too, if `signature` has a predicate for it. */
struct model {
    const struct signature *signature;
    const struct vocabulary *vocabulary;
    const struct chase *chase;
};

/* `signature` is the document's or an extension of it. A violated constraint or, under UNA, a clash
 * is thrown as QUARRY_INCONSISTENT. */
struct model model_build(struct arena *arena, struct team *team, const struct knowledge *knowledge,
                         const struct signature *signature, const struct settings *settings);

#endif
