/* Messages about places in the user's files. */
#ifndef TRANSFORMS_SYNTAX_DIAGNOSTIC_H
#define TRANSFORMS_SYNTAX_DIAGNOSTIC_H

#include "transforms/program/signature.h"

/* The text that places count in: the source's, without a byte-order mark. Columns are characters.
 */
struct slice source_text(const struct source *source);

/* "FILE:LINE:COLUMN", or "(built in)" for a place without a source. */
const char *place_text(struct arena *arena, struct place place);

/* The rest of the place's line, cut if it is long, to remind the user of a rule. */
const char *place_excerpt(struct arena *arena, struct place place);

/* Throws QUARRY_INPUT as "FILE:LINE:COLUMN: error: ...", followed by the source line with a
 * mark under `width` bytes. The place must have a source. */
PRINTF_LIKE(4)
_Noreturn void diagnostic_throw(struct arena *arena, struct place place, size_t width,
                                const char *format, ...);

#endif
