/* The program that relevance analysis evaluates, without the part that comes from the rules: its
 * symbols, its input, and its theory of equality.
 *
 * Each source predicate has *facts*, over the abstraction and with only its needed columns, and
 * *marks*, which say that a fact can take part in a proof for a query. The facts of the equality
 * predicate are the instances of the EGDs.
 *
 * Without UNA, the evaluator merges whatever an EGD equates. With it, only nulls are merged with
 * each other, since a star that absorbed a null would make every join look like one on nulls. A
 * null that equals a constant has it as a *value* instead, and terms meet if they have a value in
 * common. Two constants are never equated. */
#ifndef TRANSFORMS_RELEVANCE_ABSTRACT_MODEL_H
#define TRANSFORMS_RELEVANCE_ABSTRACT_MODEL_H

#include "transforms/analysis/needed_columns.h"
#include "transforms/relevance/abstraction.h"

enum abstract_equality { EQUALITY_ABSENT, EQUALITY_MERGING, EQUALITY_BY_VALUE };

struct abstract_model {
    struct arena *arena;
    const struct abstraction *abstraction;
    enum abstract_equality equality;
    bool collapsed; /* each function has one null, whatever its arguments */
    struct needs needs;

    struct program program;
    fact_table_list inputs;

    predicate_id constant; /* (term) */
    predicate_id null;     /* (term), only for EQUALITY_BY_VALUE */
    predicate_id value;    /* (term, value); every term has itself */
    predicate_id compared; /* (query, tag, term): a marked match compares the term with another */
    predicate_id used;     /* (query, tag): the result */

    predicate_id *facts, *marks; /* by source predicate; 0 until used */
    constant_id first_value;
    constant_id *nulls; /* by function; 0 until used */
    VECTOR(constant_id) null_list;
};

/* `needs` are those of the rules and the goals, whose symbols are in `source`. */
struct abstract_model abstract_model_create(struct arena *arena, const struct signature *source,
                                            const struct abstraction *abstraction,
                                            struct needs needs, enum abstract_equality equality,
                                            bool collapsed);

/* Adds the inputs, once the rules are in. Returns false if a needed table was too large. */
bool abstract_model_add_inputs(struct abstract_model *model);

/* A flag for each constant that the evaluator may merge with another. Needs the inputs. */
const bool *abstract_model_may_merge(const struct abstract_model *model);

/* A constant that is like no other. They are numbered consecutively. */
struct term abstract_fresh_constant(struct abstract_model *model);

/* These translate from the source program. */
struct term abstract_term(struct abstract_model *model, struct term term);
struct atom abstract_fact(struct abstract_model *model, const struct atom *atom);

/* The mark, for `query`, of what abstract_fact gave for an atom of the source `predicate`. */
struct atom abstract_mark(struct abstract_model *model, predicate_id predicate, struct term query,
                          const struct atom *fact);

#endif
