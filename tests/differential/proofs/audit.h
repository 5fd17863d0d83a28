/* Has the checker accept a proof, and reject forgeries of it. */
#ifndef TESTS_DIFFERENTIAL_PROOFS_AUDIT_H
#define TESTS_DIFFERENTIAL_PROOFS_AUDIT_H

#include "tests/differential/proofs/checker.h"

enum forgery {
    DROP_FIRST_PREMISE,
    DROP_ONLY_EQUALITY,
    CITE_ITSELF,
    CALL_IT_A_FACT,
    CHANGE_A_TERM,
    CHANGE_A_FRONTIER,
    CHANGE_A_RESULT,
    CHANGE_AN_OPERATION,
    DROP_LAST_TUPLE,
    REPEAT_A_TUPLE,
    MERGE_THE_MODEL, /* so that the proof's leaves become false */
    FORGERY_COUNT
};

enum { STEP_KINDS = 12 };

/* Zeroed, it has seen nothing. */
struct audit {
    uint64_t random;
    size_t forgeries[FORGERY_COUNT], proofs_with[STEP_KINDS];
};

bool audit_proof(struct audit *audit, const char *text, const struct theory *theory,
                 const char *const *row);

/* How many of the accepted proofs had a step of that kind. */
size_t audit_proofs_with(const struct audit *audit, const char *kind);

#endif
