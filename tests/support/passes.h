/* What the tests of the passes share. */
#ifndef TESTS_SUPPORT_PASSES_H
#define TESTS_SUPPORT_PASSES_H

#include "storage/database.h"
#include "tests/support/parse.h"

/* The running example of the paper. */
#define EXAMPLE_RULES                                                                              \
    "S(?x,?z) -> R(?x,?y) . R(?x,?y), S(?x,?u), R(?u,?w) -> ?y = ?w ."                             \
    "B(?x) -> T(?x,?y), A(?y) . T(?x,?y) -> ?x = ?y ."
#define EXAMPLE_QUERY "q(?x) <- A(?x), R(?x,?y) ."

/* Parsed, singularized and Skolemized. */
struct program parse_singular(struct fixture *fixture, const char *rules, const char *queries);

/* Parsed and Skolemized. */
struct program parse_skolemized(struct fixture *fixture, const char *rules, const char *queries);

/* The facts of the document, as data. */
struct database *load_facts(struct fixture *fixture, struct team *team,
                            const struct document *document);

predicate_id predicate_named(const struct program *program, const char *name);

/* A stored_rows array from a list like "edge:100 start:1". */
const size_t *rows_from(struct fixture *fixture, const struct program *program, const char *list);

/* `q(?x0) <- e(?x0,?x1), ..., e(?xN-1,?xN) .` */
const char *path_query(struct fixture *fixture, unsigned length);

void assert_program(struct fixture *fixture, struct program program, const char *expected);

#endif
