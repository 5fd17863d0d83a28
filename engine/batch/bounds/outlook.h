/* Tells people what to expect of rules whose chase may not end. */
#ifndef ENGINE_BATCH_BOUNDS_OUTLOOK_H
#define ENGINE_BATCH_BOUNDS_OUTLOOK_H

#include "transforms/program/program.h"

/* Lines that each end in a newline. The rules are as the user wrote them. */
const char *bounds_outlook(struct arena *arena, const rule_list *rules);

#endif
