/* The $parameters of a .rls file, and the ?variables that an import or an export binds. Each stands
 * for a constant from the start. A value that the user gives replaces the declared one. */
#ifndef TRANSFORMS_SYNTAX_RLS_PARAMETERS_H
#define TRANSFORMS_SYNTAX_RLS_PARAMETERS_H

#include "transforms/syntax/rls/operands.h"

/* The value of the name, whose token has been taken. Throws if it has none. */
struct operand rls_read_named(struct parser *parser, const struct token *token, uint32_t nesting);

/* Reads an expression, and throws unless it is a constant. */
struct operand rls_read_constant(struct parser *parser, uint32_t nesting);

/* Reads `$name`, `$name = value` or `?name = value`. */
void rls_read_binding(struct parser *parser);

/* Ends the scope of the ?variables that were bound. */
void rls_forget_variables(struct parser *parser);

#endif
