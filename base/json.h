/* Writes JSON strings. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include "base/interner.h"

/* Appends `value` in quotes. Unsafe characters are escaped, and invalid bytes become U+FFFD. */
void json_append_string(struct arena *arena, struct text *text, struct slice value);

#endif
