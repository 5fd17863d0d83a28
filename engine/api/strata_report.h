/* Tells people in which order the rules are chased. It needs no data. */
#ifndef ENGINE_API_STRATA_REPORT_H
#define ENGINE_API_STRATA_REPORT_H

#include "transforms/program/document.h"

/* Lines that each end in a newline; "" if no rule has a negation, an inequality or an aggregate.
 * Throws QUARRY_INPUT if the rules are not stratified, even for columns that share no values. */
const char *strata_report(struct arena *arena, const struct document *document, bool una);

#endif
