/* Comparisons, arithmetic and functions, as trees over numbered inputs.
 * Threads: a formula is immutable; each worker evaluates with a calculator of its own. */
#ifndef BASE_FORMULA_FORMULA_H
#define BASE_FORMULA_FORMULA_H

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

/* Holds texts under construction, and compiled regular expressions. Neither call throws: without
 * memory, the job fails and the result is NULL. */
struct calculator *calculator_create(struct job *job);
void calculator_destroy(struct calculator *calculator);

/* The result lasts until the calculator is next used. It is also undefined if the job fails. */
undefined formula_evaluate(const struct formula *formula, struct calculator *calculator,
                           const struct scalar *inputs, struct scalar *result);

#endif
