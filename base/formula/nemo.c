/* The operations of Nemo's language that differ from the native ones. */
#include "base/formula/operations.h"

OPERATION(divide) {
    return both_integers(arguments) ? number_divide_whole(arguments, result)
                                    : number_divide(arguments, result);
}

const struct operation NEMO_OPERATIONS[] = {{"nemo_divide", NOTATION_CALL, 2, 2, false, divide},
                                            {0}};
