#include "engine/input/shipped_rules.h"

const struct shipped_rules SHIPPED_RULES[] = {
#if __has_include(<shipped_rules.inc>)
#include <shipped_rules.inc>
#endif
    {0}};
