/* Comparisons, arithmetic and functions, as trees over numbered inputs.
 *
 * docs/functions.md defines each operation. In short: integers are exact, and undefined when they
 * overflow; no result is NaN or infinite; div and mod truncate towards zero; round takes halves
 * away from zero; least and greatest give an argument as it is spelled; substring counts from 1;
 * and text functions see a number's spelling and an RDF term's letters, and give plain text.
 * Threads: a formula is immutable; each worker evaluates with a calculator of its own. */
#ifndef BASE_FORMULA_FORMULA_H
#define BASE_FORMULA_FORMULA_H

#include "base/arena.h"
#include "base/formula/scalar.h"

struct calculator;

/* Why a result is undefined, as in "a division by zero", or NULL if it is not. A literal. */
typedef const char *undefined;

enum notation { NOTATION_CALL, NOTATION_INFIX, NOTATION_PREFIX };

struct operation {
    const char *name; /* as the native syntax writes it */
    enum notation notation;
    uint32_t least_arguments, most_arguments;
    bool is_test; /* it gives `true` or `false` */
    undefined (*apply)(struct calculator *calculator, const struct scalar *arguments,
                       uint32_t count, struct scalar *result);
};

enum { MOST_ARGUMENTS = 64, MOST_FORMULA_DEPTH = 256 }; /* readers refuse more */

struct formula {
    const struct operation *operation; /* NULL for an input */
    uint32_t input;
    uint32_t argument_count;
    const struct formula *arguments;
};

/* NULL if there is none of that name for so many arguments. */
const struct operation *operation_find(struct slice name, uint32_t argument_count);
bool operation_exists(struct slice name);

/* Whether it only calculates, which is cheaper than finding a result's term. */
bool formula_is_arithmetic(const struct formula *formula);

/* Holds texts under construction, and compiled regular expressions. Neither call throws: without
 * memory, the job fails and the result is NULL. */
struct calculator *calculator_create(struct job *job);
void calculator_destroy(struct calculator *calculator);

/* One that goes with the arena. This throws. */
struct calculator *calculator_in(struct arena *arena);

/* The result lasts until the calculator is next used. It is also undefined if the job fails. */
undefined formula_evaluate(const struct formula *formula, struct calculator *calculator,
                           const struct scalar *inputs, struct scalar *result);

/* For readers: what is wrong with a constant pattern of `regex`, as in "missing closing parenthesis
 * at character 3", or NULL. Throws without memory. */
const char *regex_fault(struct arena *arena, struct slice pattern);

#endif
