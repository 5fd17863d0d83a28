/* The operations of Soufflé's language that differ from the native ones. */
#include "base/formula/operations.h"

/* Its numbers have 32 bits, in two's complement. */
OPERATION(wrap) {
    if (arguments->kind != SCALAR_INTEGER)
        return "a value that is no integer";
    return give_integer(result, (int32_t)(uint32_t)arguments->integer);
}

const struct operation SOUFFLE_OPERATIONS[] = {{"souffle_wrap", NOTATION_CALL, 1, 1, false, wrap},
                                               {0}};
