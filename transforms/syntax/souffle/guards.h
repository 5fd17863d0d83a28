/* The integer expressions of #if and #elif. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_GUARDS_H
#define TRANSFORMS_SYNTAX_SOUFFLE_GUARDS_H

#include "transforms/syntax/souffle/macros.h"

/* `line` starts with the directive's name, and ends with DL_END. */
bool dl_guard_holds(struct dl_macros *macros, const struct dl_token *line);

#endif
