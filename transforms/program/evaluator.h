/* How an analysis gets a fixpoint computed without knowing the engine. */
#ifndef TRANSFORMS_PROGRAM_EVALUATOR_H
#define TRANSFORMS_PROGRAM_EVALUATOR_H

#include "transforms/program/program.h"

struct fact_table {
    predicate_id predicate;
    uint32_t arity;
    size_t count;
    const constant_id *rows; /* count * arity */
};
typedef VECTOR(struct fact_table) fact_table_list;

struct evaluator {
    /* Chases a Skolemized program on `inputs`, at most one table to a predicate, without UNA. Rules
     * may have several heads or no body; bodies may hold constants and function terms (which match
     * the nulls made so far), but no equalities. Each of `outputs` names a predicate and its arity,
     * and receives, in `arena`, its facts over constants, with one member standing for each class.
     * Returns false if that takes more than `budget` units of work, about one for each row read or
     * written. Throws on the arena's job. */
    bool (*run)(struct evaluator *self, struct arena *arena, const struct program *program,
                const fact_table_list *inputs, fact_table_list *outputs, uint64_t budget);
};

#endif
