/* Rules over `triple(?x, type, ?c)` and its like read many relations in disguise. Each such pattern
 * gets a view: a relation with only its rows, which one more rule fills. A join then knows its true
 * size and fan-outs, indexes no other rows, and is woken only when the view grows. */
#ifndef ENGINE_CHASE_VIEWS_H
#define ENGINE_CHASE_VIEWS_H

#include "engine/chase/chase.h"
#include "engine/chase/compiled.h"

/* Does that for the derived relations that joins read through many different constants. */
void add_views(struct compiled_program *compiled, struct arena *scratch,
               const struct chase_options *options);

#endif
