/* Checks a JSON proof step by step against a scenario, without any of the engine's code. The
 * scenario's rules and facts must have been read from rules.txt, and its queries from queries.txt.
 */
#ifndef TESTS_DIFFERENTIAL_PROOF_CHECKER_H
#define TESTS_DIFFERENTIAL_PROOF_CHECKER_H

#include <jansson.h>

#include "tests/differential/scenario.h"

/* `answer` has the query's number as its predicate. If it is NULL, the proof must end in a violated
 * constraint or in an equality of two constants. */
bool proof_is_valid(const json_t *proof, const struct scenario *scenario,
                    const struct literal *answer);

#endif
