/* What a chase tells people about its work. */
#ifndef ENGINE_CHASE_REPORT_H
#define ENGINE_CHASE_REPORT_H

#include "engine/chase/compile.h"
#include "engine/chase/profile.h"
#include "engine/join/order.h"

/* These append a line, starting with a newline. Only a rule's first order is shown. */
void explain_order(const struct network *network, struct network_rule *rule,
                   const struct order *order, struct text *text);
void explain_decomposition(const struct network *network, const struct network_rule *rule,
                           const char *reason, struct text *text);

/* Adds the rules with the most facts to a failed job's message. It allocates nothing, since memory
 * may be what ran out. */
void report_producers(const struct network *network, struct job *job);

void report_costs(const struct network *network, struct profile *profile);

#endif
