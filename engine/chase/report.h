/* What a chase tells people about its work. */
#ifndef ENGINE_CHASE_REPORT_H
#define ENGINE_CHASE_REPORT_H

#include "engine/chase/compiled.h"
#include "engine/chase/profile.h"
#include "engine/join/order.h"

/* These append a line, starting with a newline. Only a rule's first order is shown. */
void explain_order(const struct compiled_program *compiled, struct compiled_rule *rule,
                   const struct order *order, struct text *text);
void explain_method(const struct compiled_program *compiled, const struct compiled_rule *rule,
                    const char *reason, struct text *text);
void explain_sets(const struct compiled_program *compiled, const struct compiled_rule *rule,
                  struct delta delta, struct text *text);

/* Adds the rules with the most facts to a failed job's message. It allocates nothing, since memory
 * may be what ran out. */
void report_producers(const struct compiled_program *compiled, struct job *job);

void report_costs(const struct compiled_program *compiled, struct profile *profile);

#endif
