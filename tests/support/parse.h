/* Rules from strings and back, for tests. Everything lives in the fixture's arena. */
#ifndef TESTS_SUPPORT_PARSE_H
#define TESTS_SUPPORT_PARSE_H

#include "tests/support/fixture.h"
#include "transforms/syntax/printer.h"
#include "transforms/syntax/reader.h"

/* Reads `text` as the file `name`, whose suffix chooses the language. */
void parse_into(struct document *document, const char *name, const char *text,
                enum reader_role role);

/* A finished document of native rules, named rules.txt, and queries, which may be NULL. */
struct document *parse_document(struct fixture *fixture, const char *rules, const char *queries);

/* The rules of that document followed by those of all its queries, without facts or constraints. */
struct program parse_program(struct fixture *fixture, const char *rules, const char *queries);

/* One rule to a line, with the goal named q. */
const char *show_program(struct fixture *fixture, const struct program *program);

#endif
