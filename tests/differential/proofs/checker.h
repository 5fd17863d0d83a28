/* Checks a JSON proof step by step, without any of the engine's code. The rules and facts must have
 * been read from rules.txt, and the queries from queries.txt. */
#ifndef TESTS_DIFFERENTIAL_PROOFS_CHECKER_H
#define TESTS_DIFFERENTIAL_PROOFS_CHECKER_H

#include <jansson.h>

#include "tests/differential/stratified/oracle.h"

/* A scenario, or else a sample with the model that its conditions are checked against. */
struct theory {
    const struct scenario *scenario;
    const struct sample *sample;
    const struct oracle *oracle;
};

/* `row` ends in NULL. If it is NULL itself, the proof must end in a violated constraint or in an
 * equality of two constants. */
bool proof_is_valid(const json_t *proof, const struct theory *theory, const char *const *row);

#endif
