/* What a name, an IRI or a literal stands for, given the language, the prefixes and the base. */
#ifndef TRANSFORMS_SYNTAX_TERMS_H
#define TRANSFORMS_SYNTAX_TERMS_H

#include "transforms/syntax/parser.h"

/* `token` has been taken; a literal's language tag or datatype is read too. */
struct term terms_read(struct parser *parser, const struct token *token);

struct slice terms_predicate_name(struct parser *parser, const struct token *token);

/* Reads the rest of @prefix or @base. Returns false if `directive` is neither. */
bool terms_read_namespace(struct parser *parser, const struct token *directive);

#endif
