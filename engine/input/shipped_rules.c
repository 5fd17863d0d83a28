#include "engine/input/shipped_rules.h"

const struct shipped_rules SHIPPED_RULES[] = {
#include <shipped_rules.inc>
    {0}};
