/* The adornments with which each predicate is demanded, and their magic predicates. */
#ifndef TRANSFORMS_MAGIC_DEMANDS_H
#define TRANSFORMS_MAGIC_DEMANDS_H

#include "transforms/program/program.h"

struct demand {
    predicate_id predicate, magic;
    const bool *bound; /* by column */
    uint32_t bound_count;
};

struct demands {
    struct arena *arena;
    struct signature *signature;
    VECTOR(struct demand) list;  /* in order of discovery */
    VECTOR(uint32_t) *numbers;   /* in the list, by predicate */
    bool *whole;                 /* by predicate: demanded with nothing bound */
    bool superseded;             /* a predicate became whole after it had another demand */
    predicate_id equality_magic; /* holds the terms whose classes are demanded; NO_ID until used */
};

struct demands demands_create(struct arena *arena, struct signature *signature);

/* Forgets all but which predicates are whole. */
void demands_restart(struct demands *demands);

/* Returns a demand that binds these columns or, to keep their number down, only some of them. */
struct demand demands_request(struct demands *demands, predicate_id predicate, const bool *bound);

/* Whether the predicate was demanded in more ways than it is allowed. */
bool demands_overflowed(const struct demands *demands, predicate_id predicate);

/* Demands equality, from either side, and returns equality_magic. */
predicate_id demands_request_equality(struct demands *demands);

/* Demands the facts that have a term of equality_magic in the column. They are guarded by that
 * relation itself, which saves a copy of it for every column that an EGD reaches. */
void demands_forward_equality(struct demands *demands, predicate_id predicate, uint32_t column);

#endif
