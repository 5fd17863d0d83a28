/* Queries that differ only in constants share one transformation.
 *
 * A constant that no rule has is a parameter: the passes know nothing of it but its sort, so the
 * program made for one query serves another once the parameters are exchanged. */
#ifndef ENGINE_BATCH_TEMPLATES_H
#define ENGINE_BATCH_TEMPLATES_H

#include "transforms/program/program.h"

struct instance {
    const struct query *query;
    uint32_t template_number;
    const constant_id *parameters; /* in order of first occurrence */
    uint32_t parameter_count;
};

struct templates {
    VECTOR(struct instance) instances;
    VECTOR(uint32_t) firsts; /* by template: the instance that stands for it */
};

struct templates templates_find(struct arena *arena, const struct signature *signature,
                                const rule_list *rules, const query_list *queries);

/* What a constant of the template's program means for this instance. */
constant_id templates_substitute(const struct templates *templates, const struct instance *instance,
                                 constant_id constant);

#endif
