/* Proofs in the user's own terms: of an answer, or of an inconsistency. docs/proofs.md describes
 * the method and the formats.
 *
 * A proof cites stored facts whole, so the data must be loaded with all its columns.
 * Threads: led by the arena's job, on the request's team. */
#ifndef ENGINE_PROOF_WHY_H
#define ENGINE_PROOF_WHY_H

#include "engine/batch/settings.h"
#include "engine/input/knowledge.h"
#include "parallel/team.h"

enum proof_format { PROOF_TEXT, PROOF_JSON, PROOF_DOT };

struct why_request {
    const struct knowledge *knowledge;
    const struct signature *signature; /* of the query: the document's, or an extension of it */
    struct settings settings;          /* the mode does not matter */
    struct team *team;
    enum proof_format format;
    const struct document *names; /* its prefixes, and its parent's, shorten IRIs; may be NULL */
};

struct why_result {
    bool proved;
    struct text text; /* the proof, or a statement in the same format that there is none */
};

/* `row` has query->arity constants, as answers show them. Throws QUARRY_INCONSISTENT if a
 * constraint is violated or, under UNA, if the search meets a clash. */
struct why_result why_answer(struct arena *arena, const struct why_request *request,
                             const struct query *query, const struct slice *row);

/* Proves that two constants are equal, if the settings have UNA, or else that a constraint is
 * violated. The caller has found that out, and given the warnings. */
struct why_result why_inconsistent(struct arena *arena, const struct why_request *request);

#endif
