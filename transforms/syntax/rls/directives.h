/* The statements of .rls that start with '@': imports, exports, prefixes and parameters. */
#ifndef TRANSFORMS_SYNTAX_RLS_DIRECTIVES_H
#define TRANSFORMS_SYNTAX_RLS_DIRECTIVES_H

#include "transforms/syntax/parser.h"

void rls_read_directive(struct parser *parser);

#endif
