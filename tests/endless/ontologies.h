/* Random ontologies whose chase mostly does not end, and the right answers of the linear ones. */
#ifndef TESTS_ENDLESS_ONTOLOGIES_H
#define TESTS_ENDLESS_ONTOLOGIES_H

#include "tests/differential/reference.h"

/* Linear rules like those of OWL 2 QL, or rules like those of OWL 2 EL without role chains. The
 * queries are two trees, two forks and two cycles. */
void ontology_generate(uint64_t seed, bool is_linear, struct scenario *scenario);

/* Makes a role or its inverse functional, and sometimes two classes disjoint. */
void ontology_constrain(uint64_t *random, struct scenario *scenario);

/* Rewrites each query with the rules, which must be linear, and matches the results on the facts.
 * It chases nothing. */
void rewriting_solve(const struct scenario *scenario, struct verdict *verdict);

#endif
